package beds

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
)

// bed keeps a scorer going on a bed's frames, in order, and makes a new one from the checkpoint whenever that ends.
type bed struct {
	share *Share
	name  string
	// reopen asks for a new scorer, as after a change of settings.
	reopen  chan struct{}
	trouble atomic.Pointer[trouble] // nil while the bed's work succeeds
	ahead   ahead

	feed *feed // the share's lock guards it
}

// trouble is a failure that is being tried again.
type trouble struct {
	err    error
	rounds atomic.Int32 // seconds so far
}

// troubleRounds is for how many seconds a bed's work may fail before it is reported. Most elections are over sooner.
const troubleRounds = 7

// Why a scorer ends when nothing has failed.
var (
	errReopen = errors.New("its settings or its checkpoint have changed")
	errVacant = errors.New("the bed has no patient")
	errBehind = errors.New("its frames have waited too long")
)

func newBed(s *Share, name string) *bed {
	return &bed{share: s, name: name, reopen: make(chan struct{}, 1), feed: newFeed(func() {})}
}

// persist repeats op, with failures counted against the bed until one try works.
func (b *bed) persist(ctx context.Context, op func(context.Context) error) error {
	var own *trouble // the bed's other goroutines may be succeeding meanwhile
	defer func() { b.trouble.CompareAndSwap(own, nil) }()
	return retry.Until(ctx, func(err error) {
		if own == nil {
			own = &trouble{err: err}
			b.share.Metrics.StoreErrors.Inc()
		}
		b.trouble.CompareAndSwap(nil, own)
	}, op)
}

func (b *bed) run() {
	defer b.ahead.stop()
	const leastWait, mostWait = 50 * time.Millisecond, 10 * time.Second
	ctx, wait := b.share.ctx, leastWait
	for ctx.Err() == nil {
		s, err := b.open()
		if err != nil {
			return
		}
		b.attach(s.feed)
		began := time.Now()
		switch err := s.run(); {
		case errors.Is(err, errVacant):
			if b.leave() {
				return
			}
		case errors.Is(err, errBehind):
			b.lookAhead(s)
		case errors.Is(err, errReopen):
			b.ahead.stop()
		case ctx.Err() == nil:
			// A conflict with another daemon or a discharge passes. Anything else may well happen again.
			if time.Since(began) > mostWait {
				wait = leastWait
			}
			if !errors.Is(err, store.ErrConflict) {
				b.share.Log.Error("scoring a bed failed; going back to its checkpoint", "bed", b.name, "error", err, "after", wait)
			}
			b.ahead.stop()
			retry.Pause(ctx, wait)
			wait = min(2*wait, mostWait)
		}
	}
}

// attach makes f the feed that the share offers frames to.
func (b *bed) attach(f *feed) {
	b.share.mu.Lock()
	defer b.share.mu.Unlock()
	f.seen, b.feed = b.feed.seen, f
}

// leave takes the bed out of its share, unless a frame has just come.
func (b *bed) leave() bool {
	b.share.mu.Lock()
	defer b.share.mu.Unlock()
	vacant := b.feed.current.Load() && b.feed.ring.Len() == 0
	if vacant {
		delete(b.share.beds, b.name)
	}
	return vacant
}

// open makes a scorer from the checkpoint, and finishes what the last one may have left half done.
func (b *bed) open() (*scorer, error) {
	c, damaged, err := b.load(store.Key{Bed: b.name})
	if err != nil {
		return nil, err
	}
	ctx, intact := b.share.ctx, false
	var stay store.Stay
	var learned store.Learned
	if err := b.persist(ctx, func(ctx context.Context) (err error) {
		if stay, err = b.share.Store.Stay(ctx, b.name); err != nil {
			return err
		}
		if learned, err = b.share.Store.LearnedOf(ctx, b.name); err != nil {
			return err
		}
		if damaged {
			_, err = b.share.Alerts.Resolve(ctx, b.name, "signal_lost")
		} else {
			intact, err = b.share.Store.Intact(ctx, b.name, c.Done)
		}
		return err
	}); err != nil {
		return nil, err
	}
	if damaged {
		b.share.Log.Error("a checkpoint is damaged or from a newer Ictal; scoring the bed afresh from its latest frames", "bed", b.name)
		c.From = b.share.Store.Now().Add(-detector.RebuildSpan)
	}
	if err := b.apply(ctx, c.Changes); err != nil {
		return nil, err
	}
	b.ahead.adopt(c.Ahead)
	s := newScorer(b, c, occupant{stay, learned}, intact)
	s.known = s.known || damaged
	return s, nil
}

// load gives a blank checkpoint in place of one that cannot be used.
func (b *bed) load(key store.Key) (c store.Checkpoint, damaged bool, err error) {
	err = b.persist(b.share.ctx, func(ctx context.Context) (err error) {
		c, err = b.share.Store.Checkpoint(ctx, key)
		if damaged = errors.Is(err, store.ErrDamaged); damaged {
			return nil
		}
		return err
	})
	if len(c.Pipeline) > 0 && detector.New(b.share.Plan().Settings(b.name), nil).Restore(c.Pipeline) != nil {
		return c.Blank(), true, err
	}
	return c, damaged, err
}

func (b *bed) apply(ctx context.Context, changes []store.Change) error {
	for _, change := range changes {
		if err := b.persist(ctx, func(ctx context.Context) error { return b.share.Alerts.Apply(ctx, change) }); err != nil {
			return err
		}
	}
	return nil
}

func (b *bed) record(ctx context.Context, records []record) error {
	for _, r := range records {
		if err := b.persist(ctx, func(ctx context.Context) error { return b.share.Store.Record(ctx, r.msg) }); err != nil {
			return err
		}
		if r.isScore {
			b.share.Metrics.Window(b.share.Store.Waited(r.frame))
		}
	}
	return nil
}

// remember gives a refused bed a checkpoint with a patient, so that no daemon forgets it when its frames expire.
func (b *bed) remember() {
	c, damaged, err := b.load(store.Key{Bed: b.name})
	if err != nil || damaged || len(c.Pipeline) > 0 {
		return
	}
	if c.Pipeline, err = detector.New(b.share.Plan().Settings(b.name), nil).Snapshot(); err == nil {
		_ = b.persist(b.share.ctx, func(ctx context.Context) error { return b.share.Store.Save(ctx, &c) }) // a conflict means that it has one
	}
}
