package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// amidQuiet puts the first 60 s of a seizure between 30 s of simulated background on either side. The corpus has
// no recording on a full montage that spans an onset.
func amidQuiet(seizure *eeg) *eeg {
	background := quiet(60).Samples
	for c, x := range seizure.Samples {
		around := background[c%len(background)]
		seizure.Samples[c] = slices.Concat(around[:30*rate], x[:60*rate], around[30*rate:])
	}
	return seizure
}

func TestKilledDaemonLosesNothing(t *testing.T) {
	t.Parallel()
	for name, source := range map[string]func(*testing.T) *eeg{
		"real":      func(t *testing.T) *eeg { return amidQuiet(read(t, realSeizure(t))) },
		"simulated": func(*testing.T) *eeg { return simulated(120, simulate.Episode{From: 30, Seconds: 60}) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := source(t).file(t)
			onEachServer(t, func(t *testing.T, serve func(...string) *testenv.Daemon) {
				killThroughout(t, serve(patient, "alerts: {seizure: {merge_gap: 15s}}"), path)
			})
		})
	}
}

func killThroughout(t *testing.T, d *testenv.Daemon, path string) {
	e, w := read(t, path), join(t, d.NATS)
	e.send(t, w.Client, "undisturbed", 0, 120)
	want := w.alert("undisturbed", "seizure", resolved)
	w.framesStored("undisturbed", 120)
	scores := detect(t, path)
	sameScores(t, w.storedTo("undisturbed", 120), scores, 0.001)
	raised := int(want.Raised.Sub(e.Time).Seconds()) + 1
	sent := 0
	// Before the seizure, as its alert goes out, twice more during it, in the merge gap, and after it has resolved.
	for i, second := range []int{25, raised, raised + 5, 85, 100, 118} {
		e.send(t, w.Client, "icu-1", sent, second)
		if w.framesStored("icu-1", second); i%2 == 0 { // the other kills come with frames still to score
			w.storedTo("icu-1", second)
		}
		d.Kill()
		d.Start()
		d.AwaitReady()
		w, sent = join(t, d.NATS), second
		w.storedTo("icu-1", second)
	}
	e.send(t, w.Client, "icu-1", sent, 120)
	sameScores(t, w.storedTo("icu-1", 120), scores, 0.02)
	var got []stream.Alert
	testenv.Eventually(t, "the seizure to resolve", func() bool {
		got = w.storedAlerts("icu-1", "seizure")
		return slices.ContainsFunc(got, resolved)
	})
	if len(got) != want.Revision || len(ids(got)) != 1 || got[0].Onset.Sub(want.Onset).Abs() > time.Second/2 || got[len(got)-1].Resolution != "ended" {
		t.Errorf("the seizure's revisions are %+v, want them to lead to %+v", got, want)
	}
}

func TestFramesLostWithTheEmbeddedServerAreReportedAsAGap(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, patient), seizing(50)
	w := join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 0, 30)
	w.framesStored("icu-1", 30)
	alert := w.alert("icu-1", "seizure", firing)
	_, err := w.Acknowledge(t.Context(), alert.ID, stream.Acknowledgement{By: "A. Nurse"})
	must(t, err)
	d.Kill()
	d.Start()
	d.AwaitReady()
	w = join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 36, 50)
	contains(t, w.alert("icu-1", "gaps", firing).Message, "6s of EEG is missing")
	scores := w.storedTo("icu-1", 50)
	for _, second := range []int64{30, 40} {
		if !slices.ContainsFunc(scores, func(s stream.Score) bool { return s.Index == second*rate }) {
			t.Errorf("the window that ends at %d s was not scored", second)
		}
	}
	if got := w.storedAlerts("icu-1", "seizure"); len(ids(got)) != 1 || got[len(got)-1].Acknowledged == nil {
		t.Errorf("the seizure's revisions are %+v, want one alert, acknowledged", got)
	}
}

func TestSeizureWhileNoDaemonRanIsMarkedLate(t *testing.T) {
	t.Parallel()
	path := seizing(45).file(t)
	d := serveOutside(t, patient, "late: 1s")
	w := join(t, d.NATS)
	d.Kill()
	read(t, path).send(t, w.Client, "icu-1", 0, 45)
	w.framesStored("icu-1", 45)
	time.Sleep(time.Second) // the wait is what makes it late
	d.Start()
	if a := w.alert("icu-1", "seizure", firing); !a.Late {
		t.Errorf("%+v is not marked late", a)
	}
	sameScores(t, w.scoredTo("icu-1", 45), detect(t, path), 0.001)
}

func TestLongBacklogIsScoredAfterTheNewestSignal(t *testing.T) {
	t.Parallel()
	const backlog, end = 4 * time.Second, 640
	path := simulated(end, simulate.Episode{From: 100, Seconds: 40}).file(t)
	d, e := serveOutside(t, patient, "backlog: "+backlog.String()), read(t, path)
	w := join(t, d.NATS)
	d.Stop()
	e.send(t, w.Client, "icu-1", 0, 600)
	w.framesStored("icu-1", 600)
	time.Sleep(backlog + time.Second)
	e.send(t, w.Client, "icu-1", 600, end)
	d.Start()
	w.scoredTo("icu-1", end)
	testenv.Eventually(t, "the backlog to be begun", func() bool { return len(w.scoresOf("icu-1")) > 150 })
	d.Kill() // the backlog must outlast this too
	d.Start()

	want := detect(t, path)
	testenv.Eventually(t, "every window", func() bool { return len(w.scoresOf("icu-1")) >= len(want) })
	scores := w.scoresOf("icu-1")
	if sameScores(t, scores, want, 0.02); scores[0].Index < 600*rate {
		t.Errorf("scoring began at %d s, want the newest signal first", scores[0].Index/rate)
	}
	w.alert("icu-1", "seizure", resolved)
	if got := ids(w.alertsOf("icu-1", "")); len(got) != 1 {
		t.Errorf("the alerts are %v, want the seizure's alone", got)
	}
}

func TestDamagedCheckpointCostsOnlyItsOwnHistory(t *testing.T) {
	t.Parallel()
	d, e := serveOutside(t, patient, "storage: {partitions: 1}"), seizing(90)
	w := join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 0, 45)
	w.alert("icu-1", "seizure", firing)
	d.Stop()
	w.request("$KV.ictal_beds.0.icu-1", `{"version": 99}`)
	d.Start()
	d.Await("a checkpoint is damaged or from a newer Ictal")
	if a := w.alert("icu-1", "seizure", resolved); a.Resolution != "signal_lost" {
		t.Errorf("the open seizure became %+v", a)
	}
	e.send(t, w.Client, "icu-1", 45, 90)
	w.scoredTo("icu-1", 90)
}

func TestScoringGoesOnAfterTheServerLosesItsDisk(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	testenv.Serve(t, server.Settings())
	w := join(t, server.URL)
	quiet(10).play(t, w.Client, "icu-1", 2)
	w.scoredTo("icu-1", 6)
	server.Kill()
	must(t, os.RemoveAll(filepath.Join(server.DataDir, "jetstream")))
	server.Start()
	w.storedTo("icu-1", 12)
}
