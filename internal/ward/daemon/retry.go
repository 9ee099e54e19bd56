package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
)

// pause waits, and reports false if ctx ended first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// attempt bounds one request to the server. A cluster that is electing a leader answers none, so they are short.
const attempt = 1500 * time.Millisecond

// persist repeats op until it works, meets a conflict, or ctx ends. failed, unless nil, hears of each other error.
func persist(ctx context.Context, failed func(error), op func(context.Context) error) error {
	for patience := attempt; ; patience = min(patience+attempt/4, 4*attempt) {
		try, cancel := context.WithTimeout(ctx, patience)
		err := op(try)
		cancel()
		if err == nil || errors.Is(err, store.ErrConflict) {
			return err
		}
		if failed != nil && ctx.Err() == nil {
			failed(err)
		}
		if !pause(ctx, 200*time.Millisecond) {
			return errors.Join(ctx.Err(), err)
		}
	}
}

// signal leaves word on a channel of capacity one, unless word is waiting there already.
func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
