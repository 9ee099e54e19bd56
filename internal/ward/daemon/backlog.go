package daemon

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/store"
)

// maxBacklogs bounds the tracks of a bed that keeps falling behind. With this many, it is scored in order.
const maxBacklogs = 4

// split leaves the frames between a track and the newest signal as a backlog, and moves the bed's own checkpoint
// past them. The backlog is stored first, so a crash in between loses nothing.
func (b *bed) split(t *track) {
	b.underWay.Store(false)
	s, backlog := b.tenure.daemon.store, t.saved
	var seam store.Place
	err := b.persist(b.tenure.ctx, func(ctx context.Context) (err error) {
		seam, err = s.LastFrame(ctx, b.name)
		return err
	})
	seam.Time = seam.Time.Add(-time.Second)
	if b.inOrderUntil = seam; err != nil || seam.Time.Sub(t.waiting) < t.plan.Backlog/2 {
		return // the monitor stopped long ago, so there is no newer signal to hurry to
	}
	backlog.Key.Backlog, backlog.Until, backlog.Changes = strconv.FormatUint(backlog.Done.Seq, 10), seam, nil
	own := t.saved
	own.Done, own.From, own.Jumped, own.Changes = seam, seam.Time.Add(-detector.RebuildSpan), true, nil
	if b.persist(b.tenure.ctx, func(ctx context.Context) error {
		old, err := s.Checkpoint(ctx, backlog.Key)
		if backlog.Revision = old.Revision; err != nil && !errors.Is(err, store.ErrDamaged) {
			return err
		}
		return s.Save(ctx, &backlog)
	}) != nil {
		return
	}
	_ = b.persist(b.tenure.ctx, func(ctx context.Context) error { return s.Save(ctx, &own) })
	b.tenure.mu.Lock()
	defer b.tenure.mu.Unlock()
	b.resume(backlog.Key)
}

// resume scores a backlog to its end. The tenure's lock is held.
func (b *bed) resume(key store.Key) {
	if b.backlogs[key] || b.tenure.ctx.Err() != nil {
		return
	}
	b.backlogs[key] = true
	b.tenure.running.Go(func() {
		ctx := b.tenure.ctx
		for pause(ctx, 200*time.Millisecond) {
			if !b.underWay.Load() { // the newest signal comes first
				continue
			}
			t, err := b.open(key)
			if err != nil || t.saved.Until.Seq == 0 { // discharged meanwhile
				break
			}
			if errors.Is(t.run(nil), errFinished) {
				_ = b.persist(ctx, func(ctx context.Context) error { return b.tenure.daemon.store.Delete(ctx, key) })
				break
			}
		}
		b.tenure.mu.Lock()
		defer b.tenure.mu.Unlock()
		delete(b.backlogs, key)
	})
}

func (b *bed) maySplit() bool {
	b.tenure.mu.Lock()
	defer b.tenure.mu.Unlock()
	return len(b.backlogs) < maxBacklogs
}
