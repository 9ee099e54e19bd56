package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
)

// discover looks for beds at the start of a tenure, and again after missed messages. A bed that is refused is tried
// again and again, which also keeps its alert up if its monitor is silent.
func (t *tenure) discover() {
	for {
		var retry <-chan time.Time
		if expected, stored := t.admitExpected(), t.admitStored(); !expected || !stored {
			retry = time.After(2 * time.Second)
		}
		select {
		case <-t.ctx.Done():
			return
		case <-t.missed:
		case <-retry:
		}
	}
}

// admitExpected reports whether every expected bed has a place.
func (t *tenure) admitExpected() (all bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	all = true
	for name, settings := range t.daemon.plan.Load().Beds {
		if settings.Expected && t.daemon.store.Partition(name) == t.number && t.admit(name) == nil {
			all = false
		}
	}
	return all
}

// admitStored does the same for the beds that have a checkpoint or stored frames. Silent ones too: they are the ones
// that need an alert.
func (t *tenure) admitStored() (all bool) {
	var keys []store.Key
	var sending []string
	if persist(t.ctx, nil, func(ctx context.Context) (err error) {
		if keys, err = t.daemon.store.Keys(ctx, t.number); err == nil {
			sending, err = t.daemon.store.BedsWithFrames(ctx, t.number)
		}
		return err
	}) != nil {
		return false
	}
	for _, name := range sending {
		keys = append(keys, store.Key{Bed: name})
	}
	all = true
	// Checkpoints outlive their patients, so those beds are looked at one by one, and take no place under the limit.
	for _, key := range keys {
		if !names.Valid(key.Bed) || key.Backlog == "" && t.holds(key.Bed) || !t.occupied(key) {
			continue
		}
		t.mu.Lock()
		if b := t.admit(key.Bed); b == nil {
			all = false
		} else if key.Backlog != "" {
			b.resume(key)
		}
		t.mu.Unlock()
	}
	return all
}

func (t *tenure) holds(bed string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.beds[bed] != nil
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
