package e2e

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// Filling a real disk takes privileges. A limit on the size of files makes the same writes fail.
func TestFullDiskIsNamedAndLosesNothingThatWasStored(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, patient), seizing(60)
	w := join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 0, 45)
	scores, id := w.scoredTo("icu-1", 45), w.alert("icu-1", "seizure", firing).ID
	must(t, unix.Prlimit(d.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{}, nil))

	e.send(t, w.Client, "icu-1", 45, 50)
	contains(t, w.alert("icu-1", "overload", firing).Message, "Not being scored", "disk of the data folder is full")
	w.problem("disk of the data folder is full")
	_, ready := d.Get("/readyz")
	contains(t, ready, "full")
	contains(t, run(t, 1, "ack", id, "--nats", d.NATS), "full")
	contains(t, w.request("control.alerts", "{}"), id, "overload")

	d.Stop()
	d.Start()
	d.AwaitReady()
	w = join(t, d.NATS)
	if got := w.storedScores("icu-1"); len(got) < len(scores) {
		t.Errorf("%d scores are left of %d", len(got), len(scores))
	}
	_, err := w.Acknowledge(t.Context(), id, stream.Acknowledgement{By: "A. Nurse"})
	must(t, err)
	e.send(t, w.Client, "icu-1", 50, 60)
	w.scoredTo("icu-1", 60)
}
