package trends

import (
	"math"
	"sync"

	"github.com/ictal/ictal/dsp"
)

// bandPass is a second-order Butterworth high-pass and a fourth-order low-pass, for each lead.
type bandPass [3]section

type section struct {
	b0, b1, a1, a2 float32 // b2 is b0
	s1, s2         dsp.Row
}

func newBandPass(rate float64) bandPass {
	design := func(hertz, q, sign float64) section {
		sin, cos := math.Sincos(2 * math.Pi * hertz / rate)
		a0 := 1 + sin/(2*q)
		b0 := (1 - sign*cos) / 2 / a0
		return section{b0: float32(b0), b1: float32(2 * sign * b0), a1: float32(-2 * cos / a0), a2: float32((2 - a0) / a0)}
	}
	return bandPass{design(slowest, math.Sqrt2/2, -1), design(fastest, 0.5412, 1), design(fastest, 1.3066, 1)}
}

func (b *bandPass) apply(rows []dsp.Row, leads int) {
	const tiny = 1e-15 // keeps the state of a silent lead out of the slow subnormal numbers
	for k := range b {
		s := &b[k]
		for i := range rows {
			for l, x := range rows[i][:leads] {
				y := s.b0*x + s.s1[l] + tiny
				s.s1[l] = s.b1*x - s.a1*y + s.s2[l]
				s.s2[l] = s.b0*x - s.a2*y
				rows[i][l] = y
			}
		}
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
