package daemon

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
)

// batch is what one turn of a track leaves to be stored.
type batch struct {
	records    []record
	checkpoint *store.Checkpoint // with the alerts' changes
	end        error             // why the track has stopped, if it has
}

// handOverLimit is how long a track that is stopping may take to store what it has scored.
const handOverLimit = 3 * time.Second

// run stores what the workers make of the track until it ends, and says why it did.
func (t *track) run(reopen <-chan struct{}) error {
	tenure := t.bed.tenure
	// Storing outlasts the tenure by a little in a hand-over, and not at all when the pin was lost.
	ctx, cancel := context.WithCancel(context.Background())
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel()
	defer t.stop()
	helpers.Go(func() {
		select {
		case <-ctx.Done():
		case <-tenure.ctx.Done():
			if errors.Is(context.Cause(tenure.ctx), errShed) {
				pause(ctx, handOverLimit)
			}
			cancel()
		}
	})
	helpers.Go(func() { t.feed.catchUp(ctx, t.bed, t.start.From) })
	for {
		select {
		case b := <-t.outbox:
			if len(t.outbox) >= cap(t.outbox)-1 {
				t.feed.wake()
			}
			if err := t.record(ctx, b); err != nil {
				return err
			}
		case <-reopen:
			return t.drain(ctx, errReopen)
		case <-tenure.ctx.Done():
			return t.drain(ctx, context.Cause(tenure.ctx))
		}
	}
}

// stop keeps the workers off the track, and returns its last batch, if there is one.
func (t *track) stop() *batch {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stopped = true
	return t.flush(nil, true)
}

func (t *track) drain(ctx context.Context, cause error) error {
	last := t.stop()
	for len(t.outbox) > 0 {
		if err := t.record(ctx, <-t.outbox); err != nil {
			return err
		}
	}
	if last != nil {
		return errors.Join(cause, t.record(ctx, last))
	}
	return cause
}

// record stores scores, then the checkpoint that covers them, then the alerts that it holds. After a crash at any
// point, the next track repeats the rest, and the store ignores what it already has.
func (t *track) record(ctx context.Context, b *batch) error {
	d := t.bed.tenure.daemon
	for _, r := range b.records {
		if err := t.bed.persist(ctx, func(ctx context.Context) error { return d.store.Record(ctx, r.msg) }); err != nil {
			return err
		}
		if !r.arrived.IsZero() {
			d.metrics.window(time.Since(r.arrived))
		}
	}
	if c := b.checkpoint; c != nil {
		c.Revision = t.saved.Revision
		if err := t.bed.persist(ctx, func(ctx context.Context) error { return d.store.Save(ctx, c) }); err != nil {
			return err
		}
		t.saved = *c
		if err := t.bed.apply(ctx, c.Changes); err != nil {
			return err
		}
	}
	if t.start.Until.Seq == 0 && b.end == nil {
		t.bed.underWay.Store(true)
	}
	return b.end
}
