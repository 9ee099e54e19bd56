package daemon

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// bed keeps one track scoring a bed's newest frames, and one for each backlog that was left for later.
type bed struct {
	tenure *tenure
	name   string
	// reopen asks for the track to be made again from its checkpoint, as after a change of settings.
	reopen  chan struct{}
	trouble atomic.Pointer[trouble] // nil while the store is working for this bed

	// underWay says that the bed's own track has stored a result, or has found no frame to score.
	underWay atomic.Bool
	// inOrderUntil is as far as a split has been considered. Only one track at a time reads it.
	inOrderUntil store.Place

	// The tenure's lock guards these.
	feed     *feed
	backlogs map[store.Key]bool
}

type trouble struct {
	err   error
	beats atomic.Int32
}

// Why a track ends.
var (
	errReopen   = errors.New("its settings have changed")
	errVacant   = errors.New("the bed has no patient")
	errFinished = errors.New("the backlog has been scored")
	errBacklog  = errors.New("its frames have waited too long")
)

func newBed(t *tenure, name string) *bed {
	return &bed{tenure: t, name: name, reopen: make(chan struct{}, 1), feed: newFeed(func() {}), backlogs: map[store.Key]bool{}}
}

// persist is the package's, with failures counted against the bed until one try works.
func (b *bed) persist(ctx context.Context, op func(context.Context) error) error {
	var own *trouble // the bed's other goroutines may be succeeding meanwhile
	defer func() { b.trouble.CompareAndSwap(own, nil) }()
	return persist(ctx, func(err error) {
		if own == nil {
			own = &trouble{err: err}
			b.tenure.daemon.metrics.storeErrors.Inc()
		}
		b.trouble.CompareAndSwap(nil, own)
	}, op)
}

func (b *bed) run() {
	for b.tenure.ctx.Err() == nil {
		t, err := b.open(store.Key{Bed: b.name})
		if err != nil {
			return
		}
		b.attach(t.feed)
		switch err := t.run(b.reopen); {
		case errors.Is(err, errVacant) && b.leave():
			return
		case errors.Is(err, errBacklog):
			b.split(t)
		}
	}
}

// attach makes f the feed that the partition offers frames to.
func (b *bed) attach(f *feed) {
	b.tenure.mu.Lock()
	defer b.tenure.mu.Unlock()
	f.seen, b.feed = b.feed.seen, f
}

// leave takes the bed out of its partition, unless a frame has just come.
func (b *bed) leave() bool {
	b.tenure.mu.Lock()
	defer b.tenure.mu.Unlock()
	vacant := b.feed.current.Load() && b.feed.ring.Len() == 0
	if vacant {
		delete(b.tenure.beds, b.name)
	}
	return vacant
}

// open makes a track from a checkpoint, and finishes what the last daemon may have left half done.
func (b *bed) open(key store.Key) (*track, error) {
	d, ctx := b.tenure.daemon, b.tenure.ctx
	var c store.Checkpoint
	damaged := false
	if err := b.persist(ctx, func(ctx context.Context) (err error) {
		if c, err = d.store.Checkpoint(ctx, key); errors.Is(err, store.ErrDamaged) {
			damaged, err = true, nil
		}
		return err
	}); err != nil {
		return nil, err
	}
	if len(c.Pipeline) > 0 && detector.New(d.plan.Load().Settings(b.name), nil).Restore(c.Pipeline) != nil {
		damaged, c = true, store.Checkpoint{Key: key, Revision: c.Revision}
	}
	if damaged {
		d.log.Error("a checkpoint is damaged or from a newer Ictal; scoring the bed afresh from its latest frames", "bed", b.name)
		c.From = time.Now().Add(-detector.RebuildSpan)
		if err := b.persist(ctx, func(ctx context.Context) error {
			_, err := d.resolveAll(ctx, b.name, "signal_lost")
			return err
		}); err != nil {
			return nil, err
		}
	}
	if err := b.apply(ctx, c.Changes); err != nil {
		return nil, err
	}
	return newTrack(b, c), nil
}

func (b *bed) apply(ctx context.Context, changes []store.Change) error {
	d := b.tenure.daemon
	for _, change := range changes {
		if err := b.persist(ctx, func(ctx context.Context) error {
			applied, err := d.store.Apply(ctx, change)
			if applied {
				d.noteAlert(change.Alert)
			}
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

func (d *Daemon) noteAlert(a stream.Alert) {
	d.metrics.alerts.WithLabelValues(a.Kind, a.Reason, a.State).Inc()
	d.log.Info("alert "+a.State, "bed", a.Bed, "reason", a.Reason, "priority", a.Priority, "id", a.ID, "message", a.Message)
}
