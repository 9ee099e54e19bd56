package clips

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// When scoring trails the frames, a clip can pass its end before the alert says where that is.
func TestClipThatRanAheadOfItsAlertIsFinishedWhenThatResolves(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	url := testenv.NATS(t, "").URL
	conn, err := nats.Connect(url)
	must(err)
	defer conn.Close()
	s, err := store.Open(t.Context(), conn, store.Options{Storage: config.Default().Storage})
	must(err)

	const rate, seconds = 64, 100
	start := time.Now()
	must(testenv.Connect(t, url).Publish("a", &stream.Frame{Time: start, Rate: rate, Channels: []string{"Fp1"}, Samples: [][]float32{make([]float32, rate*seconds)}}))
	var frame store.Place
	testenv.Eventually(t, "the frame to be stored", func() bool {
		frame, _ = s.LastFrame(t.Context(), "a")
		return frame.Seq > 0
	})

	raised := store.Change{Step: 1, Frame: frame.Time, Alert: stream.Alert{ID: "x", Bed: "a", Kind: "seizure", State: "firing", Onset: start.Add(10 * time.Second)}}
	resolved := raised
	resolved.Step, resolved.Alert.State, resolved.Alert.Resolution, resolved.Alert.Ended = 2, "resolved", "ended", start.Add(20*time.Second)
	for _, change := range []store.Change{raised, resolved} {
		_, err = s.Apply(t.Context(), change)
		must(err)
		finished, err := extend(t.Context(), s, detector.DefaultSettings("", nil), raised)
		if must(err); finished == change.Alert.Firing() {
			t.Errorf("with the alert %s, finished is %t", change.Alert.State, finished)
		}
	}
}
