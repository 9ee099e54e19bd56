package simulate

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// spread is between on a logarithmic scale.
func (d dice) spread(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d dice) electrode() scalp.Point {
	return scalp.Places[strings.ToUpper(scalp.Electrodes[d.IntN(len(scalp.Electrodes))])]
}

// drift is smooth noise of about unit size for each sample of a frame. It takes a new course every so many seconds.
func (d dice) drift(f *dsp.Frame, seconds float64) []float64 {
	x, step := make([]float64, f.Len()), max(1, int(seconds*f.Rate))
	from, to := 0.0, d.NormFloat64()
	for i := range x {
		if i%step == 0 {
			from, to = to, d.NormFloat64()
		}
		part := float64(i%step) / float64(step)
		x[i] = from + (to-from)*part*part*(3-2*part)
	}
	return x
}

// tabled is a quick copy of a function of the phase.
func tabled(wave func(phase float64) float64) func(float64) float64 {
	var table [512]float64
	for i := range table {
		table[i] = wave(float64(i) / float64(len(table)))
	}
	return func(phase float64) float64 { return table[int(phase*float64(len(table)))%len(table)] }
}
