package watchdog

import (
	"context"
	"time"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
)

// finding is what the store shows of a bed.
type finding struct {
	bed      string
	occupied bool
	silent   bool // every frame has been dealt with, and none has just come
}

const (
	censusInterval = time.Second
	// silence is how long ago a monitor's last frame must have come for it to count as silent.
	silence = 2 * time.Second
)

// census looks up the beds that are new to the watchdog or overdue. It has a goroutine of its own, because the store may
// be what is stuck; with no findings, beds only become overdue sooner.
func (w *Watchdog) census(ctx context.Context, findings chan<- finding) {
	vacant := map[string]uint64{} // with the count of frames that each had then
	retry.Every(ctx, censusInterval, 4*retry.Attempt, func(ctx context.Context) {
		stored, err := w.Store.Beds(ctx, store.AllPartitions)
		if err != nil {
			return
		}
		known := *w.suspects.Load()
		for name := range known {
			if _, ok := stored[name]; !ok {
				stored[name] = 0
			}
		}
		for name, frames := range stored {
			suspect, isKnown := known[name]
			had, wasVacant := vacant[name]
			if isKnown && !suspect || !isKnown && wasVacant && had == frames || !names.Valid(name) {
				continue
			}
			standing, err := w.Store.Standing(ctx, name)
			if err != nil {
				return
			}
			delete(vacant, name)
			if !standing.Occupied && len(vacant) < maxBeds {
				vacant[name] = frames
			}
			silent := !standing.Waiting && (standing.Last.Seq == 0 || w.Store.Waited(standing.Last) >= silence)
			select {
			case findings <- finding{name, standing.Occupied, silent}:
			case <-ctx.Done():
				return
			}
		}
	})
}
