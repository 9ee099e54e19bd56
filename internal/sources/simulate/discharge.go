package simulate

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

// AddDischarge lays a made-up seizure over a frame of electrodes: a sharp rhythm from a few patches of cortex near each
// other, which slows as it goes. Its size is arbitrary.
func AddDischarge(f *dsp.Frame, rng *rand.Rand) {
	d := dice{rng}
	hertz := d.spread(1.8, 8)
	slowing, wander := d.between(0.003, 0.03), d.drift(f, d.between(1, 4))
	jitter, phase, pace := d.between(0.01, 0.07), 0.0, 1.0
	phases := make([]float64, f.Len())
	for i := range phases {
		now := max(1.5, hertz*math.Exp(-slowing*float64(i)/f.Rate)) * math.Exp(0.05*wander[i])
		next := phase + now*pace/f.Rate
		if math.Floor(next) > math.Floor(phase) {
			pace = math.Exp(jitter * d.NormFloat64())
		}
		phases[i], phase = next, next
	}
	focus, apart := d.electrode(), d.between(0.2, 0.6)
	for range 2 + d.IntN(4) {
		centre := scalp.Point{X: focus.X + apart*d.NormFloat64(), Y: focus.Y + apart*d.NormFloat64()}
		shape, lag, swell := d.sharpWave(hertz), d.between(0, 0.4), d.drift(f, d.between(0.7, 4))
		wave := make([]float64, f.Len())
		for i, phase := range phases {
			_, part := math.Modf(phase + lag)
			wave[i] = shape(part) * math.Exp(0.3*swell[i])
		}
		project(f, wave, around(centre, d.between(0.25, 0.55), 100))
	}
}

// sharpWave is one cycle: a slow wave with a spike on it, which is the narrower the slower the rhythm is.
func (d dice) sharpWave(hertz float64) func(phase float64) float64 {
	spike, height := pulse(0.5, min(0.15, hertz*d.between(0.008, 0.03))), d.between(0.3, 2.5)
	offset, second, secondOffset := d.Float64(), d.between(0, 0.4), d.Float64()
	return tabled(func(phase float64) float64 {
		return sine(phase+offset) + second*sine(2*phase+secondOffset) - height*spike(phase)
	})
}

// AddRhythm lays a rhythm of health over a frame of electrodes: alpha, mu, sleep spindles or a drug's beta. It waxes
// and wanes, and keeps its frequency.
func AddRhythm(f *dsp.Frame, rng *rand.Rand) {
	d := dice{rng}
	hertz, arch := d.between(8, 14), d.between(0, 0.3)
	if d.IntN(6) == 0 {
		hertz = d.between(14, 25)
	}
	front, size := d.between(-0.9, 0.3), d.spread(10, 60)
	for range 2 + d.IntN(3) {
		swell, wander := d.drift(f, d.between(0.4, 1.5)), d.drift(f, 0.5)
		wave := make([]float64, f.Len())
		for i := range wave {
			phase := hertz*float64(i)/f.Rate + 0.2*wander[i]
			wave[i] = max(0, 1+0.6*swell[i]) * (sine(phase) + arch*sine(2*phase+0.25))
		}
		project(f, wave, around(scalp.Point{X: d.between(-0.6, 0.6), Y: front}, d.between(0.3, 0.5), size))
	}
}

// project adds a wave to each electrode of a frame, at the size that it has there.
func project(f *dsp.Frame, wave []float64, size func(scalp.Point) float64) {
	for c, x := range f.Samples {
		gain := size(place(f, c))
		for i, v := range wave {
			x[i] += float32(gain * v)
		}
	}
}

func place(f *dsp.Frame, channel int) scalp.Point {
	return scalp.Places[strings.ToUpper(f.Channels[channel])]
}
