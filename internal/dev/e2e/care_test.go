package e2e

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

func (w *ward) bed(name string) stream.Bed {
	w.t.Helper()
	beds, err := w.Beds(w.t.Context())
	must(w.t, err)
	if i := slices.IndexFunc(beds, func(b stream.Bed) bool { return b.Bed == name }); i >= 0 {
		return beds[i]
	}
	return stream.Bed{}
}

func (e *eeg) at(second float64) time.Time {
	return e.Time.Add(time.Duration(second * float64(time.Second)))
}

// after is the same signal in another session, which starts some seconds later.
func (e *eeg) after(seconds float64, session string) *eeg {
	next := *e
	next.Session, next.Time = session, e.at(seconds)
	return &next
}

func TestAPauseEndsByItselfAndASeizureThatOutlastsItPages(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	d := testenv.Serve(t, patient, shortMerge, p.routes("nurses, priority: low"))
	w, e := join(t, d.NATS), simulated(125, simulate.Episode{From: 10, Seconds: 25, Every: 90})
	contains(t, run(t, 1, "pause", "icu-1", "1m", "--reason", "washing", "--nats", d.NATS), "no bed is called icu-1")
	e.send(t, w.Client, "icu-1", 0, 5)
	w.scoredTo("icu-1", 5)
	contains(t, run(t, 1, "pause", "icu-1", "31m", "--reason", "washing", "--nats", d.NATS), "up to 30 minutes")
	contains(t, run(t, 0, "pause", "icu-1", "10m", "--reason", "washing", "--by", "A. Nurse", "--nats", d.NATS), "paused until", "A. Nurse: washing")
	e.send(t, w.Client, "icu-1", 5, 125)
	over := w.alert("icu-1", "seizure", resolved)
	going := w.alert("icu-1", "seizure", func(a stream.Alert) bool { return a.ID != over.ID })
	if over.Priority != "low" || going.Priority != "low" || going.Held != "high" || w.bed("icu-1").State != "seizure" {
		t.Errorf("%+v\n%+v", over, going)
	}
	bed, err := w.Pause(t.Context(), "icu-1", "A. Nurse", 3*time.Second, "nearly done")
	must(t, err)
	d.Kill()
	d.Start()
	if c := p.await("nurses", "icu-1 raised"); c.Alert.ID != going.ID || c.Alert.Priority != "high" || c.at.Before(bed.PausedUntil) {
		t.Errorf("at %v: %s", c.at, c.body)
	}
	p.want("nurses", "icu-1 raised;")
}

func TestAPauseQuietensABedWithNoEEGAndNoWatchdogStepsIn(t *testing.T) {
	t.Parallel()
	w := join(t, testenv.Serve(t, "alerts: {signal: {no_data: 1s}}").NATS)
	_, err := w.Admit(t.Context(), "icu-1", "P", "A. Nurse")
	must(t, err)
	w.alert("icu-1", "no_data", firing)
	if b := w.bed("icu-1"); b.State != "not_scored" || b.Patient != "P" {
		t.Errorf("%+v", b)
	}
	if b, err := w.Pause(t.Context(), "icu-1", "A. Nurse", 14*time.Second, "MRI"); err != nil || b.State != "paused" {
		t.Errorf("%+v, %v", b, err)
	}
	w.alert("icu-1", "no_data", func(a stream.Alert) bool { return a.Revision == 3 && a.Priority == "medium" })
	if all := w.alertsOf("", ""); len(ids(all)) != 1 {
		t.Errorf("%+v", all)
	}
}

func TestEveryReviewIsKeptWithWhoGaveIt(t *testing.T) {
	t.Parallel()
	influx := testenv.NewInflux(t)
	d := testenv.Serve(t, patient, shortMerge, influx.Settings())
	w, out := join(t, d.NATS), t.TempDir()
	seizing(140).send(t, w.Client, "icu-1", 0, 140)
	id := w.alert("icu-1", "seizure", resolved).ID
	var a stream.Alert
	for _, r := range [][3]string{{"A", "lorazepam given", ""}, {"B", "", "seizure"}, {"B", "", "seizure"}, {"C", "=asleep", ""}, {"D", "", ""}, {"A", "lorazepam given", ""}} {
		a = w.review(id, r[0], r[1], r[2])
	}
	got := ""
	for _, r := range a.Reviews {
		got += fmt.Sprint(r.By, ":", r.Note, r.Verdict, " ")
	}
	if got != "A:lorazepam given B:seizure C:=asleep D: " || a.Acknowledged.By != "C" || a.Acknowledged.Verdict != "seizure" {
		t.Errorf("%s, and %+v", got, a.Acknowledged)
	}
	testenv.Eventually(t, "four reviews in InfluxDB", func() bool { return len(influx.Query("SELECT * FROM ictal_review")) == 4 })
	testenv.Eventually(t, "the clip", func() bool { return run(t, 0, "export", out, "--nats", d.NATS) != "" })
	tables, _ := filepath.Glob(filepath.Join(out, "*", "*.tsv"))
	contains(t, string(mustRead(t, tables[0])), "\tseizure\tB\tlorazepam given; =asleep\t")
	contains(t, string(mustRead(t, tables[1])), "\tA\t\tlorazepam given\t", "\tC\t\t'=asleep\t", "\tD\t")
}

func TestBurdenOutlastsARestartOnlyWithinAStay(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, shortMerge, "alerts: {burden: {status_span: 5m}}")
	w, e := join(t, d.NATS), seizing(75)
	admit := func(bed, patient string) error {
		_, err := w.Admit(t.Context(), bed, patient, "A. Nurse")
		return err
	}
	play := func(bed string, e *eeg) stream.Alert {
		e.send(t, w.Client, bed, 0, 75)
		return w.alert(bed, "seizure", func(a stream.Alert) bool { return a.Session == e.Session && resolved(a) })
	}
	first := play("admitted", e) // the monitor is started first
	must(t, errors.Join(admit("admitted", "P"), admit("admitted", "P"), admit("next", "P")))
	if err := admit("admitted", "Q"); err == nil || !strings.Contains(err.Error(), "discharge") {
		t.Errorf("a second patient: %v", err)
	}
	if second := play("admitted", e.after(80, "s2")); second.Stay != first.Stay {
		t.Errorf("the stays are %s and %s", first.Stay, second.Stay)
	}
	w.alert("admitted", "status", firing)

	for _, bed := range []string{"nameless", "next"} {
		first := play(bed, e)
		if bed == "next" {
			_, err := w.Discharge(t.Context(), bed, "A. Nurse")
			if must(t, err); w.bed(bed).Bed != "" {
				t.Error("it is still on the ward")
			}
			must(t, admit(bed, "Q"))
		}
		if second := play(bed, e.after(80, "s2")); second.Stay == first.Stay || len(w.alertsOf(bed, "status")) > 0 {
			t.Errorf("%s has the last patient's history", bed)
		}
	}
	contains(t, run(t, 0, "beds", "--nats", d.NATS), "admitted  P", "next      Q", "nameless  -")
}

func TestAMarkedSeizureIsExportedAndAMarkCorrectsAnAlert(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, shortMerge)
	w, e, out := join(t, d.NATS), seizing(300), t.TempDir()
	e.Time = e.at(-300)
	e.send(t, w.Client, "icu-1", 0, 300)
	w.scoredTo("icu-1", 300)
	mark := func(kind string, onset, end float64) (stream.Mark, error) {
		return w.Mark(t.Context(), stream.Mark{Bed: "icu-1", By: "Dr B", Kind: kind, Onset: e.at(onset), End: e.at(end)})
	}
	for want, span := range map[string][2]float64{"which starts at": {-100, -90}, "which ends at": {290, 400}, "after it": {200, 190}} {
		if _, err := mark("seizure", span[0], span[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v", span, err)
		}
	}
	corrected, err := mark("seizure", 8, 51)
	must(t, err)
	missed, err := mark("seizure", 200, 220)
	must(t, err)
	again, err := mark("seizure", 200, 220)
	if must(t, err); corrected.ID != w.alert("icu-1", "seizure", resolved).ID || again.ID != missed.ID || len(ids(w.alertsOf("", ""))) != 1 {
		t.Errorf("%+v, %+v, %+v", corrected, missed, again)
	}
	contains(t, run(t, 0, "mark", "icu-1", "drug", "--note", "lorazepam", "--nats", d.NATS), "Marked drug")
	testenv.Eventually(t, "both clips", func() bool { return d.Metric(`ictal_clips_total{result="kept"}`) == 2 })
	run(t, 0, "export", out, "--nats", d.NATS)
	tables, _ := filepath.Glob(filepath.Join(out, "*", "*_events.tsv"))
	if len(tables) != 2 || filepath.Dir(tables[0]) != filepath.Dir(tables[1]) {
		t.Fatal(tables)
	}
	contains(t, string(mustRead(t, tables[0])), "\n8.00\t43.00\tsz")
	contains(t, string(mustRead(t, tables[1])), "\n60.00\t20.00\tsz")
}
