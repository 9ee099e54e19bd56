// Package retry repeats requests to the NATS server.
package retry

import (
	"context"
	"errors"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
)

// Attempt bounds one request to the server. A cluster that is electing a leader answers none, so they are short.
const Attempt = 1500 * time.Millisecond

// Pause waits, and reports false if ctx ended first.
func Pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Every calls f now and after each interval, until ctx ends. Each call has a time limit.
func Every(ctx context.Context, interval, limit time.Duration, f func(context.Context)) {
	for wait := time.Duration(0); Pause(ctx, wait); wait = interval {
		try, cancel := context.WithTimeout(ctx, limit)
		f(try)
		cancel()
	}
}

// Until repeats op, ever less often, until it works, meets a conflict, or ctx ends. failed, unless nil, hears of each
// other error.
func Until(ctx context.Context, failed func(error), op func(context.Context) error) error {
	patience, wait := Attempt, 100*time.Millisecond
	for {
		try, cancel := context.WithTimeout(ctx, patience)
		err := op(try)
		cancel()
		if err == nil || errors.Is(err, store.ErrConflict) {
			return err
		}
		if failed != nil && ctx.Err() == nil {
			failed(err)
		}
		if !Pause(ctx, wait) {
			return errors.Join(ctx.Err(), err)
		}
		patience = min(patience+Attempt/4, 4*Attempt)
		wait = min(wait*3/2, time.Second)
	}
}

// Signal leaves word on a channel of capacity one, unless word is waiting there already.
func Signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
