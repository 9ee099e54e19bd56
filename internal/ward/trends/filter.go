package trends

import (
	"sync"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/biquad"
)

// bandPass is a second-order Butterworth high-pass and a fourth-order low-pass, for each lead.
type bandPass [3]biquad.Section

func newBandPass(rate float64) bandPass {
	b := bandPass{biquad.HighPass(slowest, biquad.Butterworth, rate), biquad.LowPass(fastest, 0.5412, rate), biquad.LowPass(fastest, 1.3066, rate)}
	for i := range b {
		b[i].Offset = 1e-15
	}
	return b
}

func (b *bandPass) apply(rows []dsp.Row, leads int) {
	for i := range b {
		b[i].Filter(rows, leads)
	}
}

// spectra is scratch memory that all beds share.
var spectra sync.Pool

type lentSpectrum struct {
	*dsp.Spectrum
	samples int
}

func borrowSpectrum(samples int) *lentSpectrum {
	if s, ok := spectra.Get().(*lentSpectrum); ok && s.samples == samples {
		return s
	}
	return &lentSpectrum{dsp.NewSpectrum(samples), samples}
}

func (s *lentSpectrum) giveBack() { spectra.Put(s) }
