// Package frft is the fractional Fourier transform: a rotation of a signal by any angle in the plane of time and
// frequency. A chirp that is spread over both becomes a peak at the right angle.
//
// Samples lie on the centred grid t = (n - N/2) / √N, and so do frequencies. The transform is a chirp, a chirp filter
// through the FFT, and the first chirp again, so it takes O(N log N). It is unitary, the identity at 0, the centred
// unitary DFT at π/2 and undone by the opposite angle, all to rounding. Angles add only for signals that stay clear
// of the grid's edges in both time and frequency.
package frft

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Chirp is the factor exp(i·Rate·x²) on the grid. Slope is the derivative of Rate by the angle.
type Chirp struct{ Rate, Slope float64 }

// Chirps returns the two chirps of the transform at an angle, for callers that run it on their own FFT.
func Chirps(angle float64) (time, frequency Chirp) {
	tan := math.Tan(angle / 2)
	return Chirp{-math.Pi * tan, -math.Pi * (1 + tan*tan) / 2}, Chirp{-math.Pi * math.Sin(angle), -math.Pi * math.Cos(angle)}
}

// Plan transforms signals of one length. It owns its scratch memory, so each goroutine needs its own.
//
// In its methods dst may be the same as x, and is allocated if nil. Angles are in radians, from -π/2 to π/2. They panic
// on any other angle, or on a slice of another length.
type Plan struct {
	fft    *fourier.CmplxFFT
	t2, f2 []float64 // squares of the grid: in time, and in the FFT's order of frequencies

	angle           float64
	time, frequency []complex128 // the chirps at angle
	a, b            []complex128
}

// NewPlan plans for n samples, an even number.
func NewPlan(n int) *Plan {
	if n < 2 || n%2 != 0 {
		panic("frft: the length must be even")
	}
	p := &Plan{fft: fourier.NewCmplxFFT(n), t2: make([]float64, n), f2: make([]float64, n), angle: math.NaN()}
	p.time, p.frequency, p.a, p.b = make([]complex128, n), make([]complex128, n), make([]complex128, n), make([]complex128, n)
	for i := range n {
		p.t2[i] = float64((i-n/2)*(i-n/2)) / float64(n)
		p.f2[(i+n/2)%n] = p.t2[i]
	}
	return p
}

func (p *Plan) prepare(dst, x []complex128, angle float64) []complex128 {
	if dst == nil {
		dst = make([]complex128, len(p.t2))
	}
	if len(dst) != len(p.t2) || len(x) != len(p.t2) {
		panic("frft: the length is not the plan's")
	}
	if !(math.Abs(angle) <= math.Pi/2+1e-12) {
		panic("frft: the angle is outside -π/2 to π/2")
	}
	if angle != p.angle {
		time, frequency := Chirps(angle)
		for i := range p.t2 {
			p.time[i], p.frequency[i] = cmplx.Rect(1, time.Rate*p.t2[i]), cmplx.Rect(1, frequency.Rate*p.f2[i])
		}
		p.angle = angle
	}
	return dst
}

// times sets dst to x times by, or times by's conjugate if back is set.
func times(dst, x, by []complex128, back bool) {
	for i, w := range by {
		if back {
			w = cmplx.Conj(w)
		}
		dst[i] = x[i] * w
	}
}

func scale(x []complex128, by complex128) {
	for i := range x {
		x[i] *= by
	}
}

// shear is the chirp filter, in place, without the FFT's factor of N.
func (p *Plan) shear(x []complex128, back bool) {
	p.fft.Coefficients(x, x)
	times(x, x, p.frequency, back)
	p.fft.Sequence(x, x)
}

func (p *Plan) rotate(dst, x []complex128, angle float64, back bool) []complex128 {
	dst = p.prepare(dst, x, angle)
	times(dst, x, p.time, back)
	p.shear(dst, back)
	times(dst, dst, p.time, back)
	if back {
		angle = -angle
	}
	scale(dst, cmplx.Rect(1/float64(len(dst)), angle/2))
	return dst
}

// Transform sets dst to x rotated by angle.
func (p *Plan) Transform(dst, x []complex128, angle float64) []complex128 {
	return p.rotate(dst, x, angle, false)
}

// Inverse undoes Transform at the same angle.
func (p *Plan) Inverse(dst, x []complex128, angle float64) []complex128 {
	return p.rotate(dst, x, angle, true)
}

// Filter rotates x by angle, multiplies it by gain, and rotates it back.
func (p *Plan) Filter(dst, x, gain []complex128, angle float64) []complex128 {
	dst = p.prepare(dst, x, angle)
	if len(gain) != len(dst) {
		panic("frft: the length is not the plan's")
	}
	// The chirps on either side of the gain cancel.
	times(dst, x, p.time, false)
	p.shear(dst, false)
	times(dst, dst, gain, false)
	p.shear(dst, true)
	times(dst, dst, p.time, true)
	scale(dst, complex(1/float64(len(dst)*len(dst)), 0))
	return dst
}

// Derivative sets dst to the derivative of Transform by the angle.
func (p *Plan) Derivative(dst, x []complex128, angle float64) []complex128 {
	dst = p.prepare(dst, x, angle)
	time, frequency := Chirps(angle)
	// The product rule, factor by factor: a is the value so far, and b its derivative.
	a, b := p.a, p.b
	step := func(chirp []complex128, slope float64, square []float64) {
		for i, w := range chirp {
			a[i], b[i] = a[i]*w, (b[i]+a[i]*complex(0, slope*square[i]))*w
		}
	}
	copy(a, x)
	clear(b)
	step(p.time, time.Slope, p.t2)
	p.fft.Coefficients(a, a)
	p.fft.Coefficients(b, b)
	step(p.frequency, frequency.Slope, p.f2)
	p.fft.Sequence(a, a)
	p.fft.Sequence(b, b)
	step(p.time, time.Slope, p.t2)
	for i := range dst {
		dst[i] = b[i] + a[i]*0.5i
	}
	scale(dst, cmplx.Rect(1/float64(len(dst)), angle/2))
	return dst
}
