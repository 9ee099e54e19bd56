package bridge

import "context"

// reading is a goroutine that waits for a source, so that its owner need not.
type reading[T any] struct {
	samples chan T
	err     error // why it ended, once samples is closed
	cancel  context.CancelFunc
}

// startReading's goroutine ends with next's first error, or after its next sample once cancelled.
func startReading[T any](ctx context.Context, next func() (T, error)) *reading[T] {
	ctx, cancel := context.WithCancel(ctx)
	r := &reading[T]{samples: make(chan T, 1024), cancel: cancel}
	go func() {
		defer close(r.samples)
		for r.err == nil {
			var sample T
			if sample, r.err = next(); r.err != nil {
				return
			}
			select {
			case r.samples <- sample:
			case <-ctx.Done():
				r.err = ctx.Err()
			}
		}
	}()
	return r
}
