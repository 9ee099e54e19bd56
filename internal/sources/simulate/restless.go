package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

// AddMuscle lays the noise of tense muscles over a frame of electrodes in microvolts, steadily or in bursts.
func AddMuscle(f *dsp.Frame, rng *rand.Rand) {
	d := dice{rng}
	strength, unsteady := d.spread(15, 150)*math.Sqrt(f.Rate/Rate), d.between(0.2, 1.5)
	tension := d.muscles(strength)
	swell, colour := d.drift(f, d.spread(0.2, 5)), d.between(-0.8, 0.5)
	for c, x := range f.Samples {
		size, last := tension(place(f, c))*math.Exp(0.5*d.NormFloat64()), 0.0
		for i := range x {
			noise := d.NormFloat64()
			x[i] += float32(size * max(0, 1+unsteady*swell[i]) * (noise + colour*last))
			last = noise
		}
	}
}

// muscles picks the jaw's, the brow's or the neck's, with some of the tension everywhere.
func (d dice) muscles(strength float64) func(scalp.Point) float64 {
	most := temples(strength*d.between(0.3, 1), strength*d.between(0.3, 1))
	if d.IntN(3) == 0 {
		most = around(scalp.Point{Y: float64(2*d.IntN(2) - 1)}, 0.5, strength)
	}
	everywhere := strength * d.between(0, 0.4)
	return func(p scalp.Point) float64 { return most(p) + everywhere }
}

// AddBlinks lays blinks over a frame of electrodes in microvolts: now and then, or in a flutter.
func AddBlinks(f *dsp.Frame, rng *rand.Rand) {
	d := dice{rng}
	hertz := d.spread(0.3, 5)
	blink := pulse(0.5, min(0.2, hertz*d.between(0.04, 0.12)))
	eyes := around(scalp.Point{X: d.between(-0.1, 0.1), Y: 1.1}, d.between(0.35, 0.6), d.spread(80, 400))
	d.repeat(source{hertz: hertz, jitter: d.between(0.08, 0.5), wave: blink, size: eyes}).AddTo(f)
}

// AddMovement lays the large, slow swings of a moving head and its cables over a frame of electrodes in microvolts.
func AddMovement(f *dsp.Frame, rng *rand.Rand) {
	d := dice{rng}
	bouts := d.drift(f, d.spread(1, 6))
	for range 1 + d.IntN(5) {
		wave := d.drift(f, d.spread(0.08, 0.6))
		for i := range wave {
			wave[i] *= max(0, 0.4+bouts[i])
		}
		project(f, wave, around(d.electrode(), d.spread(0.05, 0.7), d.spread(40, 300)))
	}
}

// AddMechanical lays some repeated motion over a frame of electrodes in microvolts. A ward has more of those than can be
// listed, so its shape, pace and place are all left to chance. What they share is that they do not travel or evolve.
func AddMechanical(f *dsp.Frame, rng *rand.Rand) {
	d := dice{rng}
	s := source{hertz: d.spread(0.8, 7), jitter: d.spread(0.02, 0.25), wave: d.anyWave()}
	if d.IntN(5) == 0 { // a shudder in each slow cycle
		shudder, hertz := pulse(0.5, d.between(0.05, 0.25)), d.spread(2, 12)
		s.hertz = d.between(0.15, 0.6)
		cycles := hertz / s.hertz
		s.wave = func(phase float64) float64 { return shudder(phase) * sine(cycles*phase) }
	}
	strength := d.spread(30, 250)
	switch d.IntN(5) {
	case 0:
		s.size = around(d.electrode(), 0.05, strength)
	case 1:
		x, y := d.NormFloat64(), d.NormFloat64()
		s.size = func(p scalp.Point) float64 { return strength * (x*p.X + y*p.Y) }
	default:
		s.size = around(d.electrode(), d.between(0.2, 0.8), strength)
	}
	if d.IntN(3) == 0 {
		s.muscle, s.tension = pulse(d.Float64(), d.spread(0.08, 0.6)), d.muscles(d.spread(15, 200))
	}
	d.repeat(s).AddTo(f)
}

// anyWave is one cycle of a few bumps, or of a few harmonics.
func (d dice) anyWave() func(phase float64) float64 {
	var parts []func(float64) float64
	bumpy, width := d.IntN(2) == 0, d.spread(0.012, 0.15)
	for k := range 1 + d.IntN(4) {
		size, at := 1.0, d.Float64()
		if k > 0 {
			size = d.between(-0.7, 0.7)
		}
		if bumpy {
			bump := pulse(0.2+0.6*at, width*d.spread(1, 2))
			parts = append(parts, func(phase float64) float64 { return size * bump(phase) })
		} else {
			parts = append(parts, func(phase float64) float64 { return size * sine(float64(k+1)*phase+at) })
		}
	}
	return tabled(func(phase float64) (sum float64) {
		for _, part := range parts {
			sum += part(phase)
		}
		return sum
	})
}
