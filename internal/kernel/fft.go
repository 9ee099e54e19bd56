package kernel

import (
	"math"
	"math/bits"
	"unsafe"
)

// Complex is a row of complex values: the real parts, then the imaginary parts.
type Complex struct{ Re, Im Row }

// Complexes views values as rows of complex ones.
func Complexes(values []float32) []Complex {
	return unsafe.Slice((*Complex)(unsafe.Pointer(&values[0])), len(values)/(2*Lanes))
}

// FFT transforms every lane at once. Neither direction scales, so a round trip multiplies by the length.
// The spectrum is in bit-reversed order, which a filter does not mind and which saves both permutations.
// An FFT holds only constants, so goroutines may share one.
type FFT struct {
	n        int
	twiddles []complex64 // for each half-length h, exp(-iπk/h) at h+k
}

// NewFFT plans transforms of length n, a power of two.
func NewFFT(n int) *FFT {
	if n < 2 || n&(n-1) != 0 {
		panic("kernel: FFT length is not a power of two")
	}
	f := &FFT{n: n, twiddles: make([]complex64, n)}
	for half := 1; half < n; half *= 2 {
		for k := range half {
			sin, cos := math.Sincos(-math.Pi * float64(k) / float64(half))
			f.twiddles[half+k] = complex64(complex(cos, sin))
		}
	}
	return f
}

// Len is the length of the transform.
func (f *FFT) Len() int { return f.n }

// Position says where Forward leaves frequency k. It is its own inverse.
func (f *FFT) Position(k int) int {
	return int(bits.Reverse(uint(k)) >> (bits.LeadingZeros(uint(f.n)) + 1))
}

// Forward replaces x by its spectrum, by decimation in frequency.
func (f *FFT) Forward(x []Complex) {
	x = x[:f.n]
	for half := f.n / 2; half >= 1; half /= 2 {
		if level == plain {
			forwardPlain(x, f.twiddles[half:2*half])
		} else {
			forwardAVX2(&x[0].Re[0], &f.twiddles[half], half, f.n/half/2)
		}
	}
}

// Inverse undoes Forward, but for the scale, by decimation in time.
func (f *FFT) Inverse(x []Complex) {
	x = x[:f.n]
	for half := 1; half < f.n; half *= 2 {
		if level == plain {
			inversePlain(x, f.twiddles[half:2*half])
		} else {
			inverseAVX2(&x[0].Re[0], &f.twiddles[half], half, f.n/half/2)
		}
	}
}

func forwardPlain(x []Complex, twiddles []complex64) {
	for half := len(twiddles); len(x) > 0; x = x[2*half:] {
		for k, w := range twiddles {
			a, b := &x[k], &x[k+half]
			for l := range Lanes {
				re, im := a.Re[l]-b.Re[l], a.Im[l]-b.Im[l]
				a.Re[l], a.Im[l] = a.Re[l]+b.Re[l], a.Im[l]+b.Im[l]
				b.Re[l], b.Im[l] = re*real(w)-im*imag(w), re*imag(w)+im*real(w)
			}
		}
	}
}

func inversePlain(x []Complex, twiddles []complex64) {
	for half := len(twiddles); len(x) > 0; x = x[2*half:] {
		for k, w := range twiddles {
			a, b := &x[k], &x[k+half]
			for l := range Lanes {
				re, im := b.Re[l]*real(w)+b.Im[l]*imag(w), b.Im[l]*real(w)-b.Re[l]*imag(w)
				b.Re[l], b.Im[l] = a.Re[l]-re, a.Im[l]-im
				a.Re[l], a.Im[l] = a.Re[l]+re, a.Im[l]+im
			}
		}
	}
}

// Modulate sets row k of dst to row k of x times by[k].
func Modulate(dst, x []Complex, by []complex64) {
	x, by = x[:len(dst)], by[:len(dst)]
	if level != plain && len(dst) > 0 {
		modulateAVX2(&dst[0].Re[0], &x[0].Re[0], &by[0], len(dst))
		return
	}
	for k, w := range by {
		out, in := &dst[k], &x[k]
		for l := range Lanes {
			out.Re[l], out.Im[l] = in.Re[l]*real(w)-in.Im[l]*imag(w), in.Re[l]*imag(w)+in.Im[l]*real(w)
		}
	}
}

// Untangle gives twice the magnitude of bin k of a real signal whose even and odd samples were transformed as one
// complex signal. at and mirror are bins k and -k of that, and w is exp(-iπk/n).
func Untangle(dst *Row, at, mirror *Complex, w complex64) {
	if level != plain {
		untangleAVX2(&dst[0], &at.Re[0], &mirror.Re[0], real(w), imag(w))
		return
	}
	for l := range dst {
		oddRe, oddIm := at.Im[l]+mirror.Im[l], mirror.Re[l]-at.Re[l]
		re := at.Re[l] + mirror.Re[l] + oddRe*real(w) - oddIm*imag(w)
		im := at.Im[l] - mirror.Im[l] + oddRe*imag(w) + oddIm*real(w)
		dst[l] = float32(math.Sqrt(float64(re*re + im*im)))
	}
}

// Floats is the reverse of Complexes.
func Floats(rows []Complex) []float32 { return unsafe.Slice(&rows[0].Re[0], len(rows)*2*Lanes) }
