// Package beds scores the beds of the partitions that a daemon holds.
//
// A share hands each frame to its bed's feed, a ring that a fixed pool of workers empties through the bed's pipeline.
// What comes out is stored by the bed's own goroutine, so that no worker waits for a disk.
package beds

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/metrics"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Alerts is where the beds' alerts go.
type Alerts interface {
	Apply(context.Context, store.Change) error
	Resolve(ctx context.Context, bed, resolution string) ([]stream.Alert, error)
}

// Options is what the beds need of their daemon.
type Options struct {
	Store  *store.Store
	Alerts Alerts
	Plan   func() *plan.Plan // the one in force
	// Expected lists the beds that must have EEG.
	Expected func() []string
	Metrics  *metrics.Metrics
	Log      *slog.Logger
	// Misnamed is told of frames under a name that no bed can have.
	Misnamed func(name string)
}

// Beds is all that one daemon scores.
type Beds struct {
	Options
	workers *scheduler
	count   atomic.Int64
	report  atomic.Pointer[Report]

	mu     sync.Mutex
	shares map[*Share]bool
}

// Report is what is known to be wrong, as of the last second. It does not change.
type Report struct {
	// Unscored says why, for each bed that is refused or whose work keeps failing.
	Unscored map[string]string
	// Failure is one of the latter causes, or "".
	Failure string
}

// New returns a daemon's beds, of which there are none until it holds a partition.
func New(o Options) *Beds {
	b := &Beds{Options: o, workers: newScheduler(), shares: map[*Share]bool{}}
	b.report.Store(&Report{})
	return b
}

// Run does the scoring until ctx ends. Release every share first.
func (b *Beds) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	for range cmp.Or(b.Plan().Workers, runtime.GOMAXPROCS(0)) {
		running.Go(func() { b.workers.work(ctx) })
	}
	for retry.Pause(ctx, time.Second) {
		report := &Report{Unscored: map[string]string{}}
		for _, s := range b.held() {
			s.review(report)
		}
		b.report.Store(report)
	}
}

// Count is how many beds are being scored.
func (b *Beds) Count() int { return int(b.count.Load()) }

// Busy reports whether any bed is waiting for a worker just now.
func (b *Beds) Busy() bool { return b.workers.busy() }

// Report takes no lock.
func (b *Beds) Report() *Report { return b.report.Load() }

func (b *Beds) held() []*Share {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Collect(maps.Keys(b.shares))
}

// Reopen has each chosen bed start again from its checkpoint, and admits any that is newly expected.
func (b *Beds) Reopen(chosen func(bed string) bool) {
	for _, s := range b.held() {
		s.mu.Lock()
		for name, bed := range s.beds {
			if chosen(name) {
				retry.Signal(bed.reopen)
			}
		}
		s.admitExpected()
		s.mu.Unlock()
	}
}

// PatientChanged has a bed take up an admission, or lets go of it after a discharge.
func (b *Beds) PatientChanged(name string) {
	for _, s := range b.held() {
		s.mu.Lock()
		delete(s.waiting, name)
		s.mu.Unlock()
	}
	b.Reopen(func(bed string) bool { return bed == name })
}

// takePlace reports whether there is room for another bed, and counts it if so.
func (b *Beds) takePlace() bool {
	if b.count.Add(1) > int64(b.Plan().MaxBeds) {
		b.count.Add(-1)
		return false
	}
	return true
}

func (b *Beds) refusal() string {
	return fmt.Sprintf("The daemon already has its limit of %d beds. Discharge a bed, raise max_beds, or add a daemon.", b.Plan().MaxBeds)
}
