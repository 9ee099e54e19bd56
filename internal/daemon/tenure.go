package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/names"
	"github.com/ictal/ictal/internal/store"
)

// tenure is one spell of holding a partition.
type tenure struct {
	*partition
	ctx     context.Context // ends the beds
	cancel  context.CancelCauseFunc
	running sync.WaitGroup
	began   time.Time // by the server's clock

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
	t := &tenure{partition: p}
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
		t.running.Go(t.discover)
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

// discover admits the beds that have a checkpoint or stored frames, and those that are expected. Silent ones too:
// they are the ones that need an alert.
func (t *tenure) discover() {
	var keys []store.Key
	var sending []string
	err := persist(t.ctx, nil, func(ctx context.Context) (err error) {
		if keys, err = t.daemon.store.Keys(ctx, t.number); err == nil {
			sending, err = t.daemon.store.BedsWithFrames(ctx, t.number)
		}
		return err
	})
	if err != nil {
		return
	}
	t.admitExpected()
	// Checkpoints outlive their patients, so those beds are looked at one by one, and take no place under the limit.
	for _, name := range sending {
		keys = append(keys, store.Key{Bed: name})
	}
	for _, key := range keys {
		if names.Valid(key.Bed) && t.occupied(key) {
			t.mu.Lock()
			if b := t.admit(key.Bed); b != nil && key.Backlog != "" {
				b.resume(key)
			}
			t.mu.Unlock()
		}
	}
}

// occupied reports whether a checkpoint has a patient, or its bed has sent frames since.
func (t *tenure) occupied(key store.Key) (occupied bool) {
	_ = persist(t.ctx, nil, func(ctx context.Context) error {
		c, err := t.daemon.store.Checkpoint(ctx, key)
		if occupied = len(c.Pipeline)+len(c.Changes) > 0 || c.Until.Seq > 0 || errors.Is(err, store.ErrDamaged); occupied || key.Backlog != "" && err == nil {
			return nil
		} else if err != nil {
			return err
		}
		last, err := t.daemon.store.LastFrame(ctx, key.Bed)
		occupied = last.Seq > 0 && !c.Done.Covers(last)
		return err
	})
	return occupied
}

func (t *tenure) admitExpected() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for name, settings := range t.daemon.plan.Load().Beds {
		if settings.Expected && t.daemon.store.Partition(name) == t.number {
			t.admit(name)
		}
	}
}
