package train

import (
	"math/rand/v2"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
	"github.com/ictal/ictal/internal/simulate"
)

// artefactsEach is how many windows of each kind of artefact training draws from.
const artefactsEach = 60

// simulateArtefacts returns windows that hold nothing but an artefact, filtered as EEG is.
func simulateArtefacts(signal dsp.Signal) (windows []*dsp.Window) {
	rng := rand.New(rand.NewPCG(1, 3))
	for i, name := range slices.Repeat(simulate.Artefacts(), artefactsEach) {
		frame := &dsp.Frame{Rate: simulate.Rate, Channels: scalp.Electrodes}
		for range frame.Channels {
			x := make([]float32, int((signal.Window+2*signal.Hop)*simulate.Rate))
			for k := range x {
				x[k] = rng.Float32() / 10 // or the channel would be set aside as flat
			}
			frame.Samples = append(frame.Samples, x)
		}
		simulate.NewArtefact(name, simulate.ForTraining, uint64(i)).AddTo(frame)
		windower := dsp.NewWindower(signal, dsp.Longitudinal, frame.Rate, 0)
		for windower.Write(frame, 0) {
			continue
		}
		windows = append(windows, &dsp.Window{Leads: windower.Windows()[0].Leads, Rows: windower.Windows()[0].Rows})
	}
	return windows
}
