package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
)

func TestStepsOfTheHostsClockChangeNoAlert(t *testing.T) {
	t.Parallel()
	clock, d := testenv.NewClock(t), testenv.NewDaemon(t)
	clock.Daemon(d)
	d.Start()
	d.AwaitReady()
	w, e := join(t, d.NATS), simulated(120, simulate.Episode{From: 16, Seconds: 100})
	stop := e.play(t, w.Client, "icu-1", 1)
	w.scoredTo("icu-1", 5)
	clock.Step(300 * time.Second)
	w.scoredTo("icu-1", 9)
	clock.Step(-120 * time.Second)
	seizure := w.alert("icu-1", "seizure", firing)
	if got := ids(w.alertsOf("icu-1", "")); len(got) != 1 || seizure.Late {
		t.Errorf("the alerts are %+v, want the seizure's alone, on time", w.alertsOf("icu-1", ""))
	}
	testenv.Eventually(t, "the clip", func() bool {
		status, body := d.Get("/api/alerts/" + seizure.ID + "/eeg")
		return status == http.StatusOK && strings.Contains(body, `"first":-1`) // it goes back over both steps
	})

	// A silent bed is still noticed, and once, also by a daemon that reads its frames again.
	stop()
	clock.Step(-120 * time.Second)
	silent := w.alert("icu-1", "no_data", firing)
	d.Kill()
	d.Configure("beds: {witness: {expected: true}}")
	d.Start()
	d.AwaitReady()
	w = join(t, d.NATS)
	w.alert("witness", "no_data", firing)
	if got := ids(w.storedAlerts("icu-1", "*")); !slices.Equal(got, []string{silent.ID, seizure.ID}) {
		t.Errorf("after a restart, the alerts are %v", got)
	}
}

func TestALogThatNobodyReadsHoldsUpNoAlert(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, shortMerge)
	w, resume := join(t, d.NATS), d.BlockLog()
	for _, bed := range []string{"icu-1", "icu-2"} {
		seizing(90).send(t, w.Client, bed, 0, 90)
		w.alert(bed, "seizure", resolved)
	}
	if strings.Contains(d.Stderr(), "alert resolved") {
		t.Error("the log was not blocked")
	}
	resume()
	d.Await(`"alert resolved" bed=icu-2`)
}

func TestAServerThatCannotWriteAtTheStartIsNamed(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	d, w := testenv.Serve(t, server.Settings(), patient), join(t, server.URL)
	quiet(10).send(t, w.Client, "icu-1", 0, 10)
	w.scoredTo("icu-1", 10)
	d.Stop()
	must(t, unix.Prlimit(server.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{}, nil))
	d.Start()
	if d.Wait() != 1 {
		t.Error("it ended as if nothing were wrong")
	}
	contains(t, d.Stderr(), "cannot write to its disk")
}
