package clips

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/store"
)

const (
	extendEvery = 3 * time.Second
	cutLimit    = 30 * time.Second
)

// Keeper cuts a clip for each seizure alert. All daemons share the work: an alert's first revision stays
// unacknowledged in their consumer, and so comes round again, until its clip is finished.
type Keeper struct {
	Store    *store.Store
	Settings func(bed string) detector.Settings
	Log      *slog.Logger
	// Problem is told why clips cannot be stored, and "" when they can.
	Problem func(message string)
	// Count is told what became of each clip: "kept" or "lost".
	Count func(result string)
}

// Run works until ctx ends.
func (k *Keeper) Run(ctx context.Context) { k.Store.FollowSeizures(ctx, "clips", k.handle) }

// handle ignores a failure to answer the server, which then only delivers the message again.
func (k *Keeper) handle(ctx context.Context, msg jetstream.Msg) {
	raised, err := store.ParseChange(msg.Headers(), msg.Data())
	if err != nil || raised.Alert.Revision != 1 {
		_ = msg.Ack()
		return
	}
	try, cancel := context.WithTimeout(ctx, cutLimit)
	defer cancel()
	finished, err := extend(try, k.Store, k.Settings(raised.Alert.Bed), raised)
	switch {
	case errors.Is(err, errNoFrames), errors.Is(err, errDamaged), errors.Is(err, store.ErrUnknownAlert):
		k.Log.Warn("an alert has no clip", "id", raised.Alert.ID, "cause", err)
		k.Count("lost")
		finished = true
	case err == nil:
		if k.Problem(""); finished {
			k.Count("kept")
		}
	case ctx.Err() == nil && !errors.Is(err, store.ErrConflict):
		k.Problem(fmt.Sprintf("the EEG of alerts is not being kept: %v", err))
	}
	if finished {
		_ = msg.Ack()
	} else {
		_ = msg.NakWithDelay(extendEvery)
	}
}
