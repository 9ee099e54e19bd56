package train

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
	"github.com/ictal/ictal/internal/sources/simulate"
)

// props are stretches that hold no one's EEG, to be laid over those that do. Each is made when it is first wanted.
type props struct{ discharges, machinery, distractors []func() *stretch }

// propSeconds is the length of each.
const propSeconds = 36

type maker func(*dsp.Frame, *rand.Rand)

func wardArtefact(f *dsp.Frame, rng *rand.Rand) {
	simulate.NewArtefact(pick(dice{rng}, simulate.Artefacts()), simulate.ForTraining, rng.Uint64()).AddTo(f)
}

func simulateProps(signal dsp.Signal) *props {
	made := uint64(0)
	some := func(count int, add maker) (out []func() *stretch) {
		for range count {
			made++
			rng := rand.New(rand.NewPCG(made, 3))
			out = append(out, sync.OnceValue(func() *stretch { return filtered(signal, rng, add) }))
		}
		return out
	}
	return &props{
		discharges: some(400, simulate.AddDischarge),
		machinery:  slices.Concat(some(180, wardArtefact), some(260, simulate.AddMechanical)),
		distractors: slices.Concat(
			some(100, simulate.AddMuscle), some(50, simulate.AddBlinks),
			some(50, simulate.AddMovement), some(60, simulate.AddRhythm), some(30, simulate.AddGlitches),
		),
	}
}

// filtered returns what add lays over silence, filtered as EEG is.
func filtered(signal dsp.Signal, rng *rand.Rand, add maker) *stretch {
	frame := &dsp.Frame{Rate: simulate.Rate, Channels: scalp.Electrodes}
	for range frame.Channels {
		x := make([]float32, propSeconds*simulate.Rate)
		for k := range x {
			x[k] = rng.Float32() / 10 // or the channel would be set aside as flat
		}
		frame.Samples = append(frame.Samples, x)
	}
	add(frame, rng)
	s := &stretch{rows: make([]dsp.Row, 0, int(propSeconds*signal.Rate))}
	windower := dsp.NewWindower(signal, dsp.Longitudinal, frame.Rate, 0)
	for windower.Write(frame, 0) {
		w := windower.Windows()[0]
		s.leads, s.rows = w.Leads, append(s.rows, w.Rows[len(w.Rows)-signal.HopSamples():]...)
	}
	return s
}
