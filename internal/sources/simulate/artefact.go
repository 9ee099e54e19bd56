package simulate

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

// Form chooses between two families of each artefact, which differ in shape, pace and place. Models learn from the
// first, so only the second can test them.
type Form int

// The forms.
const (
	ForTraining Form = iota
	ForTesting
)

// source is an artefact's make-up. Its waves are functions of the phase in a cycle, from 0 to 1.
type source struct {
	hertz        float64
	jitter       float64 // of each cycle's length and size
	wave, muscle func(phase float64) float64
	// size and tension say, in microvolts, how much of the wave and of the muscle's noise shows at a place.
	size, tension func(scalp.Point) float64
}

type maker func(d dice, form Form) source

var makers = map[string]maker{
	"chewing": chewing, "brushing": brushing, "patting": patting, "ventilator": ventilator, "ecg": heart, "pops": pops,
}

// Artefacts names the kinds.
func Artefacts() []string { return slices.Sorted(maps.Keys(makers)) }

func around(centre scalp.Point, reach, microvolts float64) func(scalp.Point) float64 {
	return func(p scalp.Point) float64 { return microvolts * p.Field(centre, reach) }
}

func temples(left, right float64) func(scalp.Point) float64 {
	return func(p scalp.Point) float64 {
		return left*p.Field(scalp.Point{X: -0.9, Y: 0.2}, 0.4) + right*p.Field(scalp.Point{X: 0.9, Y: 0.2}, 0.4)
	}
}

func sine(phase float64) float64 { return math.Sin(2 * math.Pi * phase) }

func pulse(at, width float64) func(float64) float64 {
	return func(phase float64) float64 { return math.Exp(-(phase - at) * (phase - at) / (2 * width * width)) }
}

func ringing(cycles, decay float64) func(float64) float64 {
	return func(phase float64) float64 { return math.Exp(-decay*phase) * sine(cycles*phase) }
}

func chewing(d dice, form Form) source {
	strength := d.between(50, 200)
	if form == ForTraining {
		return source{d.between(0.9, 1.7), 0.1, sine, pulse(0.4, d.between(0.08, 0.18)), temples(strength/4, strength/4), temples(strength, strength*d.between(0.6, 1.4))}
	}
	clench := func(phase float64) float64 { return min(1, 25*phase) * math.Exp(-5*phase) }
	return source{d.between(1.3, 2.2), 0.15, pulse(0.3, 0.15), clench, around(scalp.Point{Y: 1}, 0.6, strength/2), temples(strength/2, 1.3*strength)}
}

func brushing(d dice, form Form) source {
	side, strength := scalp.Point{X: d.between(-1, 1), Y: d.between(0.3, 0.9)}, d.between(40, 130)
	steady := func(float64) float64 { return 1 }
	if form == ForTraining {
		return source{d.between(3.2, 5.2), 0.08, sine, steady, around(side, 0.45, strength), temples(25, 25)}
	}
	stroke := func(phase float64) float64 { return 4*math.Abs(phase-0.5) - 1 }
	return source{d.between(4.2, 6.2), 0.12, stroke, pulse(0.5, 0.25), around(side, 0.6, strength), temples(20, 45)}
}

func patting(d dice, form Form) source {
	strength := d.between(60, 200)
	if form == ForTraining {
		return source{hertz: d.between(1.3, 2.8), jitter: 0.06, wave: pulse(0.5, d.between(0.07, 0.2)), size: around(d.electrode(), 0.25, strength)}
	}
	return source{hertz: d.between(1.8, 3.4), jitter: 0.1, wave: ringing(2, 4), size: around(scalp.Point{X: d.between(-0.7, 0.7), Y: -0.8}, 0.4, strength)}
}

func ventilator(d dice, form Form) source {
	front, strength := scalp.Point{X: d.between(-0.5, 0.5), Y: 0.9}, d.between(60, 180)
	if form == ForTraining {
		return source{hertz: d.between(0.2, 0.5), wave: ringing(d.between(3, 12), 8), size: around(front, 0.5, strength)}
	}
	cycles := d.between(16, 30) // water that rattles in the tube at each breath
	rattle := func(phase float64) float64 { return pulse(0.3, 0.1)(phase)*sine(cycles*phase) + sine(phase) }
	return source{hertz: d.between(0.25, 0.35), wave: rattle, size: around(front, 0.35, strength)}
}

func heart(d dice, form Form) source {
	strength, tilt := d.between(40, 160), d.between(-0.6, 0.6)
	across := func(p scalp.Point) float64 { return strength * (p.X*math.Abs(p.X) + tilt*p.Y) }
	if form == ForTraining {
		return source{hertz: d.between(0.9, 2.2), jitter: 0.03, wave: pulse(0.5, 0.02), size: across}
	}
	beat := func(phase float64) float64 {
		return pulse(0.2, 0.02)(phase) - 0.5*pulse(0.25, 0.025)(phase) + 0.3*pulse(0.6, 0.07)(phase)
	}
	return source{hertz: d.between(1.2, 2.8), jitter: 0.08, wave: beat, size: across}
}

func pops(d dice, form Form) source {
	one := around(d.electrode(), 0.05, d.between(100, 500))
	if form == ForTraining {
		decay := d.between(4, 15)
		return source{hertz: d.between(0.3, 2), jitter: 0.6, wave: func(phase float64) float64 { return math.Exp(-decay * phase) }, size: one}
	}
	return source{hertz: d.between(1, 3.5), jitter: 0.4, wave: func(phase float64) float64 { return math.Floor(1.3 - phase) }, size: one}
}

// Artefact is one person's version of a kind of artefact, going on without a break.
type Artefact struct {
	source
	dice              dice
	phase, pace, gain float64
}

// NewArtefact takes one of the names from Artefacts.
func NewArtefact(name string, form Form, seed uint64) *Artefact {
	d := dice{rand.New(rand.NewPCG(seed, 11))}
	return d.repeat(makers[name](d, form))
}

func (d dice) repeat(s source) *Artefact {
	return &Artefact{source: s, dice: d, phase: d.Float64(), pace: 1, gain: 1}
}

// AddTo lays the artefact over a frame in microvolts, on each channel as its electrodes would pick it up.
func (a *Artefact) AddTo(f *dsp.Frame) {
	sizes, tensions := make([]float64, len(f.Channels)), make([]float64, len(f.Channels))
	for c, label := range f.Channels {
		for end, electrode := range scalp.ElectrodesOf(label) {
			if place, ok := scalp.Places[electrode]; ok {
				if sizes[c] += float64(1-2*end) * a.size(place); a.muscle != nil {
					// The noise is white up to half the rate, so this keeps its share in the band the same.
					tensions[c] = math.Hypot(tensions[c], a.tension(place)*math.Sqrt(f.Rate/Rate))
				}
			}
		}
	}
	for i := range f.Len() {
		if a.phase += a.hertz * a.pace / f.Rate; a.phase >= 1 {
			a.phase, a.pace, a.gain = a.phase-1, math.Exp(a.jitter*a.dice.NormFloat64()), math.Exp(a.jitter*a.dice.NormFloat64())
		}
		wave, muscle := a.gain*a.wave(a.phase), 0.0
		if a.muscle != nil {
			muscle = a.gain * a.muscle(a.phase)
		}
		for c, x := range f.Samples {
			if x[i] += float32(sizes[c] * wave); muscle > 0 {
				x[i] += float32(tensions[c] * muscle * a.dice.NormFloat64())
			}
		}
	}
}
