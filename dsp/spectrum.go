package dsp

import (
	"math"
	"math/bits"

	"github.com/ictal/ictal/internal/kernel"
)

// Spectrum computes the magnitude spectrum of every lead of a window. It owns its scratch memory, so each
// goroutine needs its own.
type Spectrum struct {
	fft      *kernel.FFT
	taper    []float32
	twiddles []complex64
	packed   []kernel.Complex
	bins     []Row
}

// NewSpectrum plans for windows of n samples. They are padded with zeros to a power of two.
func NewSpectrum(n int) *Spectrum {
	half := 1 << (bits.Len(uint(n-1)) - 1)
	s := &Spectrum{
		fft: kernel.NewFFT(half), taper: make([]float32, n), twiddles: make([]complex64, half),
		packed: make([]kernel.Complex, half), bins: make([]Row, half),
	}
	for i := range s.taper {
		s.taper[i] = float32((1 - math.Cos(2*math.Pi*float64(i)/float64(n))) / float64(n))
	}
	for k := range s.twiddles {
		sin, cos := math.Sincos(-math.Pi * float64(k) / float64(half))
		s.twiddles[k] = complex64(complex(cos, sin))
	}
	return s
}

// Bins is the number of frequencies, which run evenly from 0 up to half the rate.
func (s *Spectrum) Bins() int { return len(s.bins) }

// Magnitudes returns a row for each frequency, under a Hann taper and scaled so that a sine at a bin's frequency
// gives its amplitude. The rows are valid until the next call.
func (s *Spectrum) Magnitudes(window []Row) []Row {
	// Even samples go in the real part and odd ones in the imaginary, which halves the transform.
	half := len(s.bins)
	z := s.packed[:half]
	clear(z[len(window)/2:])
	for i, taper := range s.taper {
		part := &z[i/2].Re
		if i%2 == 1 {
			part = &z[i/2].Im
		}
		kernel.Scale(part[:], taper, window[i][:], 0)
	}
	s.fft.Forward(z)
	for k, w := range s.twiddles {
		kernel.Untangle(&s.bins[k], &z[s.fft.Position(k)], &z[s.fft.Position((half-k)%half)], w)
	}
	return s.bins
}
