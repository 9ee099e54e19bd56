package bridge

import (
	"context"
	"time"

	"github.com/ictal/ictal/stream"
)

// framer gathers single samples into frames. It keeps the first error, and does nothing after it.
type framer struct {
	ctx   context.Context
	to    Publisher
	frame stream.Frame
	// columns says which of a sample's values are sent, and scales what each is multiplied by.
	columns []int
	scales  []float64
	err     error
}

func newFramer(ctx context.Context, to Publisher, rate float64, unit string) *framer {
	return &framer{ctx: ctx, to: to, frame: stream.Frame{Session: newSession(), Rate: rate, Unit: unit}}
}

func (f *framer) include(column int, label string, scale float64) {
	f.columns = append(f.columns, column)
	f.scales = append(f.scales, scale)
	f.frame.Channels = append(f.frame.Channels, label)
	f.frame.Samples = append(f.frame.Samples, nil)
}

func (f *framer) gathered() int { return len(f.frame.Samples[0]) }

func (f *framer) add(index int64, taken time.Time, values []float64) {
	if index != f.frame.Index+int64(f.gathered()) {
		f.flush()
	}
	if f.gathered() == 0 {
		f.frame.Index, f.frame.Time = index, taken
	}
	for c, column := range f.columns {
		f.frame.Samples[c] = append(f.frame.Samples[c], float32(values[column]*f.scales[c]))
	}
	if float64(f.gathered()) >= frameLength.Seconds()*f.frame.Rate {
		f.flush()
	}
}

func (f *framer) flush() {
	if f.gathered() > 0 && f.err == nil {
		f.err = f.to.Publish(f.ctx, &f.frame)
	}
	for c := range f.frame.Samples {
		f.frame.Samples[c] = f.frame.Samples[c][:0]
	}
}
