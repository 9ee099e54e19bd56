package web

import (
	"context"
	"encoding/json"
	"time"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/stream"
)

// recallScores fills in the short trends from before the daemon started.
func (w *ward) recallScores(ctx context.Context) {
	for w.tryRecallScores(ctx) != nil && retry.Pause(ctx, 10*time.Second) {
		continue
	}
}

func (w *ward) tryRecallScores(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	past := newWard(w.daemon, w.stays, w.store)
	if err := w.store.Scores(ctx, "*", w.store.Now().Add(-trendPoints*trendStep*time.Second), func(data []byte, stored time.Time) {
		var s stream.Score
		if json.Unmarshal(data, &s) != nil {
			return
		}
		if stay := w.stays.Of(s.Bed); stored.After(stay.Since) {
			past.scoreIn(stay, s)
		}
	}); err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.recalled = past.beds
	for name, b := range w.beds {
		w.restore(name, b)
	}
	return nil
}

// restore gives a bed that has been heard of its past, once. The lock is held.
func (w *ward) restore(name string, b *bed) {
	old, stay := w.recalled[name], w.stays.Of(name)
	delete(w.recalled, name)
	if old == nil || old.epoch != b.epoch || stay.Of(old.message.Session) != stay.Of(b.message.Session) {
		return
	}
	b.trend.fill(&old.trend)
	for model, t := range b.models {
		if old.models[model] != nil {
			t.fill(old.models[model])
		}
	}
}
