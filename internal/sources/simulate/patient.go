// Package simulate makes EEG that is not anyone's: a ward for the demo and the benchmarks, and artefacts to lay over
// real recordings.
package simulate

import (
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

// Rate is the simulated monitors', in Hz.
const Rate = 256

// Episode is something that starts at a second of the recording, lasts, and may come round again.
type Episode struct{ From, Seconds, Every float64 }

// since returns how long the episode has been going on at t, or false if it is not.
func (e Episode) since(t float64) (float64, bool) {
	if t -= e.From; e.Every > 0 && t > 0 {
		t = math.Mod(t, e.Every)
	}
	return t, t >= 0 && t < e.Seconds
}

// Patient is a monitor's nineteen channels: background rhythms, blinks and muscle, and the episodes that are set.
type Patient struct {
	Seizure Episode // it starts in the right temporal lobe, slows, grows and spreads
	Loose   Episode // electrode O1 comes off

	rng    *rand.Rand
	places []scalp.Point
	noise  [][3]float64 // for each electrode, noise under three time constants
	frame  dsp.Frame
	start  time.Time

	alphaHz, alphaPhase, seizurePhase float64
	blink, muscle                     Episode
}

// NewPatient returns a patient whose first sample is taken at start.
func NewPatient(seed uint64, session string, start time.Time) *Patient {
	p := &Patient{rng: rand.New(rand.NewPCG(seed, 7)), noise: make([][3]float64, len(scalp.Electrodes)), start: start}
	p.frame = dsp.Frame{Session: session, Rate: Rate, Unit: "uV", Channels: scalp.Electrodes, Samples: make([][]float32, len(scalp.Electrodes))}
	for _, name := range scalp.Electrodes {
		p.places = append(p.places, scalp.Places[strings.ToUpper(name)])
	}
	p.alphaHz = 9 + 2*p.rng.Float64()
	return p
}

// Next returns the next n samples, in a frame that is valid until the next call.
func (p *Patient) Next(n int) *dsp.Frame {
	f := &p.frame
	f.Index += int64(f.Len())
	f.Time = p.start.Add(time.Duration(f.Index) * time.Second / Rate)
	for c := range f.Samples {
		f.Samples[c] = f.Samples[c][:0]
	}
	for i := range n {
		p.sample(float64(f.Index+int64(i)) / Rate)
	}
	return f
}

func (p *Patient) sample(t float64) {
	if t > p.blink.From+p.blink.Seconds {
		p.blink = Episode{From: t + 2 + 6*p.rng.Float64(), Seconds: 0.35}
	}
	if t > p.muscle.From+p.muscle.Seconds {
		p.muscle = Episode{From: t + 8 + 20*p.rng.Float64(), Seconds: 0.5 + p.rng.Float64()}
	}
	p.alphaPhase += 2 * math.Pi * (p.alphaHz + 4*p.rng.NormFloat64()) / Rate
	alpha := (14 + 8*math.Sin(t*1.3) + 4*math.Sin(t*0.37)) * math.Sin(p.alphaPhase)
	blinking, isBlinking := p.blink.since(t)
	_, isTense := p.muscle.since(t)
	_, isLoose := p.Loose.since(t)
	seizing, isSeizing := p.Seizure.since(t)
	progress := seizing / max(p.Seizure.Seconds, 1)
	if isSeizing {
		p.seizurePhase += 2 * math.Pi * (6.5 - 3.5*progress + 1.5*p.rng.NormFloat64()) / Rate
	}
	for c, at := range p.places {
		v := p.background(c) + alpha*at.Field(scalp.Point{Y: -0.9}, 0.45)
		if isBlinking {
			v += 110 * math.Pow(math.Sin(math.Pi*blinking/p.blink.Seconds), 2) * at.Field(scalp.Point{Y: 1.1}, 0.4)
		}
		if isTense {
			v += 25 * p.rng.NormFloat64() * math.Pow(at.X, 4)
		}
		if isSeizing {
			// The discharge travels, so it reaches each electrode at another phase.
			phase, focus := p.seizurePhase-1.6*at.Y+0.8*at.X, scalp.Places["T8"]
			sharpWave := math.Sin(phase) + 0.45*math.Sin(2*phase+0.6) + 0.25*math.Sin(3*phase+1.1) + 0.12*math.Sin(4*phase+1.5)
			v += min(1, seizing/2, (p.Seizure.Seconds-seizing)/2) * (130 + 120*progress) * sharpWave * at.Field(focus, 0.5+0.6*progress)
		}
		if isLoose && scalp.Electrodes[c] == "O1" {
			v = 0
		}
		p.frame.Samples[c] = append(p.frame.Samples[c], float32(v))
	}
}

// background is noise whose power falls with frequency, as EEG's does.
func (p *Patient) background(c int) (v float64) {
	for k, layer := range [3]struct{ keep, size float64 }{{0.99, 1.2}, {0.92, 2.2}, {0.5, 2}} {
		p.noise[c][k] = layer.keep*p.noise[c][k] + layer.size*p.rng.NormFloat64()
		v += p.noise[c][k]
	}
	return v
}
