package daemon

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
)

// tenure is one spell of holding a partition.
type tenure struct {
	*partition
	ctx     context.Context // ends the beds
	cancel  context.CancelCauseFunc
	running sync.WaitGroup
	began   time.Time     // by the server's clock
	missed  chan struct{} // messages went astray

	// clock is the server's time, in Unix nanoseconds, up to which every frame has been offered to its bed.
	clock      atomic.Int64
	quietBeats atomic.Int32 // seconds since the last message

	mu         sync.Mutex
	beds       map[string]*bed // nil before the first message
	last       store.Place
	delivery   uint64
	steadyFrom time.Time
}

func newTenure(p *partition) *tenure {
	t := &tenure{partition: p, missed: make(chan struct{}, 1)}
	t.ctx, t.cancel = context.WithCancelCause(context.Background())
	return t
}

// end stops the beds, and reports whether the partition was held. In a hand-over they first store where they stand.
func (t *tenure) end(handOver bool) bool {
	t.mu.Lock()
	if handOver {
		t.cancel(errShed)
	}
	t.cancel(nil)
	t.mu.Unlock()
	t.running.Wait()
	return t.tenure.CompareAndSwap(t, nil)
}

func (t *tenure) deliver(msg store.Delivery) error {
	place := msg.Place
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.ctx.Err() != nil:
		return nil
	case t.beds == nil:
		t.beds, t.began = map[string]*bed{}, place.Time
		t.tenure.Store(t)
		t.running.Go(t.discover)
	case place.Seq <= t.last.Seq && place.Time.After(t.last.Time):
		return errReset
	case msg.Number != t.delivery+1:
		// Messages went astray. Each bed reads what it missed from the stream, and new beds are looked for.
		for _, b := range t.beds {
			b.feed.interrupt()
		}
		signal(t.missed)
	}
	t.quietBeats.Store(0)
	// After the server itself has been away, monitors get a moment to reconnect before they count as silent.
	if place.Time.Sub(t.last.Time) > 3*time.Second {
		t.steadyFrom = place.Time
	}
	t.last, t.delivery = place, msg.Number

	if msg.Bed != "" {
		if b := t.admit(msg.Bed); b != nil {
			b.feed.offer(msg.Frame)
		} else {
			t.daemon.metrics.refused.Inc()
		}
	} else if place.Time.Sub(t.steadyFrom) >= 1500*time.Millisecond && place.Time.UnixNano()-t.clock.Load() >= int64(time.Second/2) {
		t.clock.Store(place.Time.UnixNano())
		for _, b := range t.beds {
			b.feed.wake()
		}
	}
	return nil
}

// admit returns a bed, which it starts if it is new, or nil if the bed is refused. t.mu is held.
func (t *tenure) admit(name string) *bed {
	d := t.daemon
	if b := t.beds[name]; b != nil || t.ctx.Err() != nil {
		return b
	}
	if !names.Valid(name) {
		d.refuseName(name)
		return nil
	}
	if limit := d.plan.Load().MaxBeds; d.beds.Add(1) > int64(limit) {
		d.beds.Add(-1)
		d.notices.unscored(name, fmt.Sprintf("The daemon already has its limit of %d beds. Discharge a bed, raise max_beds, or add a daemon.", limit))
		return nil
	}
	b := newBed(t, name)
	t.beds[name] = b
	t.running.Go(func() {
		b.run()
		d.beds.Add(-1)
	})
	return b
}
