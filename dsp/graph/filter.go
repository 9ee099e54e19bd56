package graph

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// Response is a fractional filter's gain at one of a graph's frequencies, and its derivatives: by the order α, by the
// filter's own τ or θ, and by the frequency λ.
type Response struct{ Gain, ByOrder, ByScale, ByFrequency complex128 }

// zeroFrequency is the eigenvalue below which rounding, magnified by the root, would pass for signal.
const zeroFrequency = 1e-12

// Power is the response λ^α of the filter L^α. It and its derivatives are 0 at λ = 0.
func Power(frequency, order float64) Response {
	if frequency < zeroFrequency {
		return Response{}
	}
	log := math.Log(frequency)
	p := math.Exp(order * log)
	return Response{Gain: complex(p, 0), ByOrder: complex(p*log, 0), ByFrequency: complex(order*p/frequency, 0)}
}

// Heat turns the response of L^α into that of exp(-τL^α), which diffuses a signal over the graph.
func (r Response) Heat(tau float64) Response {
	return r.exponential(complex(math.Exp(-tau*real(r.Gain)), 0), -1, tau)
}

// Wave turns the response of L^α into that of exp(-iθL^α), which moves a signal over the graph and keeps its energy.
func (r Response) Wave(theta float64) Response {
	sin, cos := math.Sincos(-theta * real(r.Gain))
	return r.exponential(complex(cos, sin), -1i, theta)
}

// exponential is the chain rule for gain = exp(unit·scale·λ^α).
func (r Response) exponential(gain, unit complex128, scale float64) Response {
	slope := gain * unit * complex(scale, 0)
	return Response{gain, slope * r.ByOrder, gain * unit * r.Gain, slope * r.ByFrequency}
}

// Operator sets dst, which is allocated if it is too short, to the filter's matrix U·diag(gain(λ))·Uᴴ. With one of a
// Response's derivatives as the gain, it is that derivative of the matrix.
func (e *Eigen) Operator(dst []complex128, gain func(frequency float64) complex128) []complex128 {
	n, width := e.n, e.width
	dst = grow(dst, n*n)
	rows := (2*n + kernel.GramRows - 1) / kernel.GramRows * kernel.GramRows
	e.scratch = grow(e.scratch, (rows+n+1)*width)
	clear(e.scratch)
	parts, scaled := e.scratch[:rows*width], e.scratch[rows*width:]
	for k, frequency := range e.Values {
		g := gain(frequency)
		for i := range n {
			z := g * e.Vector(k, i)
			scaled[k*width+2*i], scaled[k*width+2*i+1] = real(z), imag(z)
		}
	}
	kernel.Gram(parts, rows, width, scaled, e.vectors, n, width)
	for i := range n {
		re, im := parts[2*i*width:], parts[(2*i+1)*width:]
		for j := range n {
			dst[i*n+j] = complex(re[2*j]+im[2*j+1], im[2*j]-re[2*j+1])
		}
	}
	return dst
}
