package train

import (
	"math/rand/v2"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
	"github.com/ictal/ictal/internal/simulate"
)

// How many windows training draws from: of each kind of artefact, and of glitches.
const (
	artefactsEach = 60
	glitchCount   = 200
)

// overlays are windows that hold no EEG, to be added to those that do.
type overlays struct{ artefacts, glitches []*dsp.Window }

func simulateOverlays(signal dsp.Signal) (o overlays) {
	rng := rand.New(rand.NewPCG(1, 3))
	for i, name := range slices.Repeat(simulate.Artefacts(), artefactsEach) {
		o.artefacts = append(o.artefacts, filtered(signal, rng, simulate.NewArtefact(name, simulate.ForTraining, uint64(i)).AddTo))
	}
	for range glitchCount {
		o.glitches = append(o.glitches, filtered(signal, rng, func(f *dsp.Frame) { simulate.AddGlitches(f, rng) }))
	}
	return o
}

// filtered returns a window of what add lays over silence, filtered as EEG is.
func filtered(signal dsp.Signal, rng *rand.Rand, add func(*dsp.Frame)) *dsp.Window {
	frame := &dsp.Frame{Rate: simulate.Rate, Channels: scalp.Electrodes}
	for range frame.Channels {
		x := make([]float32, int((signal.Window+2*signal.Hop)*simulate.Rate))
		for k := range x {
			x[k] = rng.Float32() / 10 // or the channel would be set aside as flat
		}
		frame.Samples = append(frame.Samples, x)
	}
	add(frame)
	windower := dsp.NewWindower(signal, dsp.Longitudinal, frame.Rate, 0)
	for windower.Write(frame, 0) {
		continue
	}
	return &dsp.Window{Leads: windower.Windows()[0].Leads, Rows: windower.Windows()[0].Rows}
}
