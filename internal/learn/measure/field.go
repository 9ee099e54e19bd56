package measure

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
)

// FieldCount is the number of a Field's measures.
const FieldCount = 2 * fieldMeasures

const fieldMeasures = 6

// Field measures how each lead moves with the others. A knock or a heartbeat reaches every electrode at the same
// instant, whereas a discharge travels, so its leads run ahead of each other. It owns its scratch memory.
type Field struct {
	slope, smooth []dsp.Row
	out           [FieldCount]dsp.Row
	lag           int
}

// NewField plans for windows of a signal.
func NewField(signal dsp.Signal) *Field {
	n := signal.WindowSamples()
	return &Field{slope: make([]dsp.Row, n), smooth: make([]dsp.Row, n), lag: max(1, int(math.Round(signal.Rate/32)))}
}

// Measure returns a row for each measure, valid until the next call.
func (f *Field) Measure(in *model.Input) []dsp.Row {
	f.add(f.out[:fieldMeasures], in.Rows, in.Lanes)
	// The change over a lag, averaged over another, keeps 3 to 15 Hz: neither drift nor muscle.
	n := len(in.Rows) - 2*f.lag
	slope, smooth := kernel.Flat(f.slope[:n+f.lag]), kernel.Flat(f.smooth[:n])
	copy(f.slope, in.Rows[f.lag:])
	kernel.Axpy(slope, -1, kernel.Flat(in.Rows))
	clear(smooth)
	for k := range f.lag {
		kernel.Axpy(smooth, 1, slope[k*kernel.Lanes:])
	}
	f.add(f.out[fieldMeasures:], f.smooth[:n], in.Lanes)
	return f.out[:]
}

// add measures, for each lead: the share of it that its best, second and third partner leave unexplained; the mean
// share that the others explain; and the largest and the mean lead or lag.
func (f *Field) add(out, x []dsp.Row, lanes []int) {
	var same, later [kernel.Lanes]dsp.Row
	n := len(x) - f.lag
	kernel.Mul(kernel.Over(same[:]), kernel.Over(x[:n]).T(), kernel.Over(x[:n]))
	kernel.Mul(kernel.Over(later[:]), kernel.Over(x[:n]).T(), kernel.Over(x[f.lag:]))
	var inverse dsp.Row
	for _, i := range lanes {
		inverse[i] = 1 / (same[i][i] + 1e-3)
	}
	clear(out)
	others := float32(max(1, len(lanes)-1))
	for _, i := range lanes {
		var first, second, third, sum, mostLag, sumLag float32
		for _, j := range lanes {
			if j == i {
				continue
			}
			shared := same[i][j] * inverse[i] * same[i][j] * inverse[j]
			switch {
			case shared > first:
				first, second, third = shared, first, second
			case shared > second:
				second, third = shared, second
			case shared > third:
				third = shared
			}
			skew := (later[i][j] - later[j][i]) / 2
			lag := skew * inverse[i] * skew * inverse[j]
			if lag > mostLag {
				mostLag = lag
			}
			sum, sumLag = sum+shared, sumLag+lag
		}
		out[0][i], out[1][i], out[2][i] = 1.02-min(first, 1), 1.02-min(second, 1), 1.02-min(third, 1)
		out[3][i], out[4][i], out[5][i] = 0.02+sum/others, min(mostLag, 1), min(sumLag/others, 1)
	}
	logarithm(kernel.Flat(out), 1e-3)
}
