package e2e

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// The other beds share the flood's partition and its one worker. The test runs alone, so that its figure means something.
func TestFloodingBedDoesNotHoldUpTheOthers(t *testing.T) {
	d := testenv.Serve(t, "{models: [ssgcnet], workers: 1, storage: {partitions: 1}, beds: {flood: {alerts: {signal: {overload: 100ms}}}}}")
	w, e := join(t, d.NATS), quiet(20)
	others := []string{"icu-1", "icu-2", "icu-3", "icu-4"}
	for _, bed := range others {
		e.play(t, w.Client, bed, 1)
	}
	stop := e.play(t, testenv.Connect(t, d.NATS), "flood", 100)
	w.scoredTo("icu-1", 8)
	stop()
	t.Logf("at 100 times real time, the other beds' slowest score took %v", w.slowest(others))

	// No machine keeps up with ten minutes of signal at once.
	burst, client := quiet(20), testenv.Connect(t, d.NATS)
	burst.Session = "s2"
	for i := range 30 {
		f := burst.frame(0, 20*rate)
		f.Index, f.Time = int64(i*20*rate), burst.Time.Add(time.Duration(i)*20*time.Second)
		must(t, client.Publish("flood", f))
	}
	w.alert("flood", "overload", func(a stream.Alert) bool { return a.Firing() && a.Session == "s2" })
	testenv.Eventually(t, "the burst to be scored", func() bool {
		return slices.ContainsFunc(w.scoresOf("flood"), func(s stream.Score) bool { return s.Session == "s2" && s.Index == 600*rate })
	})
	t.Logf("with the burst, it took %v, and the daemon holds %.0f MB", w.slowest(others), d.Metric("process_resident_memory_bytes")/1e6)
	for _, bed := range others {
		if got := w.alertsOf(bed, ""); len(got) > 0 {
			t.Errorf("%s has %+v", bed, got)
		}
	}
	w.alert("flood", "overload", func(a stream.Alert) bool { return !a.Firing() && a.Session == "s2" })
}

// slowest is the longest time from the end of a live bed's window to the arrival of its score.
func (w *ward) slowest(beds []string) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	delays := []time.Duration{0}
	for _, bed := range beds {
		for i, s := range w.scores[bed] {
			delays = append(delays, w.arrivals[bed][i].Sub(s.Time))
		}
	}
	return slices.Max(delays).Round(time.Millisecond)
}

func TestFramesNeverCrowdOutAlerts(t *testing.T) {
	t.Parallel()
	w := join(t, testenv.Serve(t, patient, "storage: {frames: {max_size: 8MiB}}").NATS)
	seizing(45).send(t, w.Client, "icu-1", 0, 45)
	id := w.alert("icu-1", "seizure", firing).ID
	for range 12 {
		must(t, w.conn.Publish("eeg.junk", make([]byte, 1<<20)))
	}
	testenv.Eventually(t, "the bed's frames to be pushed out", func() bool {
		state := testenv.Stream(t, w.conn, "ictal_frames").CachedInfo().State
		return state.FirstSeq > 90 && state.Bytes <= 8<<20
	})
	contains(t, w.request("control.ack", fmt.Sprintf(`{"id": %q, "by": "A. Nurse"}`, id)), `"revision":2`)
}
