package beds

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/dev/storetest"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/internal/ward/metrics"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// failing takes alerts only once it is mended.
type failing struct {
	mended       atomic.Bool
	tries, taken atomic.Int32
}

func (f *failing) Apply(context.Context, store.Change) error {
	if f.tries.Add(1); !f.mended.Load() {
		return errors.New("no room")
	}
	f.taken.Add(1)
	return nil
}

func (*failing) Resolve(context.Context, string, string) ([]stream.Alert, error) { return nil, nil }

func TestStoredBedsAreFoundAndAFailureBacksOffAndIsReported(t *testing.T) {
	s, alerts, c := storetest.Open(t, testenv.NATS(t, "")), new(failing), config.Default()
	c.MaxBeds, c.Alerts.Signal.Overload = 1, time.Hour
	p, err := plan.New(c, nil)
	storetest.Must(t, err)
	patient := simulate.NewPatient(1, "s", time.Now())
	patient.Seizure = simulate.Episode{Seconds: 60}
	for range 20 {
		frame, _ := json.Marshal((*stream.Frame)(patient.Next(simulate.Rate)))
		for _, bed := range []string{"a", "c"} { // they share a partition
			storetest.Send(t, s, bed, string(frame))
		}
	}
	b := New(Options{Store: s, Alerts: alerts, Plan: func() *plan.Plan { return p }, Expected: func() []string { return nil }, Metrics: metrics.New(), Log: slog.New(slog.DiscardHandler)})
	var running sync.WaitGroup
	ctx, cancel := context.WithCancel(t.Context())
	running.Go(func() { b.Run(ctx) })
	defer running.Wait()
	defer cancel()
	share := b.Hold(s.Partition("a"))
	defer share.Release(false)

	testenv.Eventually(t, "the failure to be reported", func() bool { return b.Report().Failure == "no room" })
	causes := b.Report().Unscored["a"] + b.Report().Unscored["c"]
	if tries := alerts.tries.Load(); tries > 30 || !strings.Contains(causes, "max_beds") || !strings.Contains(causes, "no room") {
		t.Errorf("after %d tries, the causes are %q", tries, causes)
	}
	for _, bed := range []string{"a", "c"} { // the refused one too would outlast its frames
		if saved, err := s.Checkpoint(t.Context(), store.Key{Bed: bed}); err != nil || len(saved.Pipeline) == 0 {
			t.Errorf("%s has no checkpoint with a patient: %v", bed, err)
		}
	}
	alerts.mended.Store(true)
	testenv.Eventually(t, "the alert to be taken", func() bool { return alerts.taken.Load() == 1 && b.Report().Failure == "" })
}
