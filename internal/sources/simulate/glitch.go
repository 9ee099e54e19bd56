package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/ictal/ictal/dsp"
)

// AddGlitches lays a few clicks over a frame of electrodes in microvolts, at the same instants in all of them. They are
// static discharges, or the jumps that lost samples leave in mains hum. No notch removes either.
func AddGlitches(f *dsp.Frame, rng *rand.Rand) {
	d, wave := dice{rng}, make([]float64, f.Len())
	for range 1 + d.IntN(1+d.IntN(6)) {
		wave[d.IntN(len(wave))] = d.between(-2, 2)
	}
	if d.IntN(2) == 0 {
		mains, phase := 50+10*float64(d.IntN(2)), 0.0
		for i, jump := range wave {
			phase += mains/f.Rate + jump/4
			wave[i] = sine(phase)
		}
	}
	size := 400 * math.Exp(0.8*d.NormFloat64())
	for _, x := range f.Samples {
		contact := size * math.Exp(0.8*d.NormFloat64())
		for i, v := range wave {
			x[i] += float32(contact * v)
		}
	}
}
