package recording

import (
	"context"
	"math"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
)

// Detect runs the daemon's pipeline over the whole recording. alter, unless nil, may change each frame first.
func (f *File) Detect(ctx context.Context, c *Selection, settings detector.Settings, sink detector.Sink, workers int, alter func(*dsp.Frame)) (Span, error) {
	pipeline := detector.NewBatch(settings, sink, workers)
	span, err := f.Play(c, time.Second, func(frame *dsp.Frame) error {
		if alter != nil {
			alter(frame)
		}
		pipeline.Push(frame)
		return ctx.Err()
	})
	pipeline.Flush()
	return span, err
}

// WindowEnd is a score's time in seconds from the first sample: a whole multiple of the hop.
func WindowEnd(s *detector.Score, rate float64, signal dsp.Signal) float64 {
	return math.Round(float64(s.Index)/rate/signal.Hop) * signal.Hop
}
