package beds

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
)

// batch is what one turn of a scorer leaves to be stored.
type batch struct {
	records    []record
	checkpoint *store.Checkpoint // with the alerts' changes
	end        error             // why the scorer has stopped, if it has
}

// handOverLimit is how long a scorer that is stopping may take to store what it has scored.
const handOverLimit = 3 * time.Second

// run stores what the workers make of the scorer until it ends, and says why it did.
func (s *scorer) run() error {
	share := s.bed.share
	// Storing outlasts the share by a little in a hand-over, and not at all when the pin was lost.
	ctx, cancel := context.WithCancel(context.Background())
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel()
	defer s.stop()
	helpers.Go(func() {
		select {
		case <-ctx.Done():
		case <-share.ctx.Done():
			if errors.Is(context.Cause(share.ctx), errHandOver) {
				retry.Pause(ctx, handOverLimit)
			}
			cancel()
		}
	})
	helpers.Go(func() { s.feed.catchUp(ctx, s.bed, s.start.From) })
	for {
		select {
		case b := <-s.outbox:
			if len(s.outbox) >= cap(s.outbox)-1 {
				s.feed.wake()
			}
			if err := s.record(ctx, b); err != nil {
				return err
			}
		case <-s.bed.reopen:
			return s.drain(ctx, errReopen)
		case <-share.ctx.Done():
			return s.drain(ctx, context.Cause(share.ctx))
		}
	}
}

// stop keeps the workers off the scorer, and returns its last batch, if there is one.
func (s *scorer) stop() *batch {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
	return s.flush(nil, true)
}

func (s *scorer) drain(ctx context.Context, cause error) error {
	last := s.stop()
	for len(s.outbox) > 0 {
		if err := s.record(ctx, <-s.outbox); err != nil {
			return err
		}
	}
	if last != nil {
		return errors.Join(cause, s.record(ctx, last))
	}
	return cause
}

// record stores scores, then the checkpoint that covers them, then the alerts that it holds. After a crash at any
// point, the next scorer repeats the rest, and the store ignores what it already has.
func (s *scorer) record(ctx context.Context, b *batch) error {
	if err := s.bed.record(ctx, b.records); err != nil {
		return err
	}
	if c := b.checkpoint; c != nil {
		c.Revision = s.revision
		if err := s.bed.persist(ctx, func(ctx context.Context) error { return s.bed.share.Store.Save(ctx, c) }); err != nil {
			return err
		}
		s.revision = c.Revision
		if err := s.bed.apply(ctx, c.Changes); err != nil {
			return err
		}
	}
	return b.end
}
