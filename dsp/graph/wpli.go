package graph

import (
	"math"
	"slices"

	"github.com/ictal/ictal/internal/kernel"
)

// WPLI is the weighted phase lag index between each two leads: |Σ Im S| / Σ |Im S| over the window's Hann segments,
// where S is their cross-spectrum, averaged over a band's bins. It is near 1 if one lead steadily leads the other, and
// blind to what they share with no lag.
type WPLI struct {
	window Window
	pairs  [][2]int
	bins   int
	dft    kernel.Matrix // for each sample of a segment: the bins' cosines, then their sines, under the taper

	segment []float32   // the latest samples
	cross   [][]float32 // Im S of each segment in the window, by pair and bin
	oldest  int

	spectra, mean, sum, size []float32
}

// NewWPLI follows a band, both ends included. A segment is the given number of hops long, and one ends at each hop.
func NewWPLI(w Window, segmentHops int, band Band) *WPLI {
	w = w.checked()
	length := segmentHops * w.Hop
	first, last := int(math.Ceil(band.Low*float64(length)/w.Rate)), min(int(band.High*float64(length)/w.Rate), length/2)
	if segmentHops < 1 || segmentHops > w.Hops || first < 0 || last < first {
		panic("graph: a segment must fit in the window, and the band must hold one of its bins")
	}
	p := &WPLI{window: w, pairs: w.pairs(), bins: last - first + 1, segment: make([]float32, length*w.Stride)}
	p.dft = kernel.Dense(length, 2*p.bins, make([]float32, length*2*p.bins))
	for t := range length {
		taper := (1 - math.Cos(2*math.Pi*float64(t)/float64(length))) / float64(length)
		for k := range p.bins {
			sin, cos := math.Sincos(-2 * math.Pi * float64((first+k)*t%length) / float64(length))
			p.dft.Data[t*2*p.bins+k], p.dft.Data[(t*2+1)*p.bins+k] = float32(taper*cos), float32(taper*sin)
		}
	}
	values := len(p.pairs) * p.bins
	for range w.Hops - segmentHops + 1 {
		p.cross = append(p.cross, make([]float32, values))
	}
	p.spectra, p.mean, p.sum, p.size = make([]float32, w.Leads*2*p.bins), slices.Repeat([]float32{1 / float32(p.bins)}, p.bins), make([]float32, values), make([]float32, values)
	return p
}

// Push moves the window on by one hop of samples, instant after instant.
func (p *WPLI) Push(hop []float32) {
	w, bins := p.window, p.bins
	copy(p.segment[copy(p.segment, p.segment[w.Hop*w.Stride:]):], hop[:(w.Hop-1)*w.Stride+w.Leads])
	kernel.Mul(kernel.Dense(w.Leads, 2*bins, p.spectra), kernel.Strided(p.dft.Rows, w.Leads, w.Stride, p.segment).T(), p.dft)
	for n, pair := range p.pairs {
		// Both products are rounded before they are subtracted, so a lead and its copy give exactly zero.
		a, b, im := p.spectra[pair[0]*2*bins:], p.spectra[pair[1]*2*bins:], p.cross[p.oldest][n*bins:][:bins]
		kernel.Times(im, a[bins:], b)
		kernel.Times(p.size[n*bins:][:bins], a, b[bins:])
	}
	kernel.Axpy(p.cross[p.oldest], -1, p.size)
	p.oldest = (p.oldest + 1) % len(p.cross)
}

// Graph sets dst, which is allocated if it is too short, to the window's symmetric weights. A lead that is flat, or
// has a NaN in the window, has no edges.
func (p *WPLI) Graph(dst []float64) []float64 {
	n := p.window.Leads
	dst = grow(dst, n*n)
	clear(dst)
	clear(p.sum)
	kernel.Scale(p.size, 0, p.sum, 1e-30)
	for k := range p.cross { // oldest first, so that the rounding does not depend on where the ring stands
		im := p.cross[(p.oldest+k)%len(p.cross)]
		kernel.Axpy(p.sum, 1, im)
		kernel.AddAbs(p.size, im)
	}
	kernel.Divide(p.sum, p.sum, p.size)
	clear(p.size)
	kernel.AddAbs(p.size, p.sum)
	for k, pair := range p.pairs {
		v := weight(kernel.Dot(p.size[k*p.bins:][:p.bins], p.mean))
		dst[pair[0]*n+pair[1]], dst[pair[1]*n+pair[0]] = v, v
	}
	return dst
}
