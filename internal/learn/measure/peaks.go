package measure

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
)

// peakBands are the edges, in hertz, of the ranges within which two windows' peaks are compared.
var peakBands = [...]float64{1, 3.5, 8, 13, 24}

// PeakBands is how many rows Compare gives.
const PeakBands = len(peakBands) - 1

// Peaks finds what stands above its surroundings in a spectrum, so that a rhythm can be followed from one window to
// another. It owns its scratch memory.
type Peaks struct {
	Hertz []float64 // of each row of a profile

	contrast, means  kernel.Matrix
	profile, product []dsp.Row
}

// NewPeaks plans for windows of a signal.
func NewPeaks(signal dsp.Signal) *Peaks {
	p := &Peaks{}
	top := peakBands[PeakBands]
	for f := peakBands[0]; f < top; f += max(0.25, 0.05*f) {
		p.Hertz = append(p.Hertz, f)
	}
	step := signal.Rate / 2 / float64(dsp.NewSpectrum(signal.WindowSamples()).Bins())
	bins, n := int(min(top+6, signal.Rate/2)/step), len(p.Hertz)
	p.contrast = kernel.Dense(n, bins, make([]float32, n*bins))
	p.means = kernel.Dense(PeakBands, n, make([]float32, PeakBands*n))
	for i, f := range p.Hertz {
		row := p.contrast.Data[i*bins:][:bins]
		addBump(row, step, f, math.Hypot(0.15, 0.03*f), 1)
		addBump(row, step, f, 0.7+0.15*f, -1)
		for band := range PeakBands {
			if f >= peakBands[band] && f < peakBands[band+1] {
				p.means.Data[band*n+i] = 1
			}
		}
	}
	p.profile, p.product = make([]dsp.Row, n), make([]dsp.Row, n)
	return p
}

// Profile returns how far each of Hertz stands above its surroundings, as a logarithm, valid until the next call.
func (p *Peaks) Profile(in *model.Input) []dsp.Row {
	model.Project(p.profile, p.contrast, in.Spectrum)
	return p.profile
}

// Compare sets a row of dst for each band. It is high where two profiles have the same peaks, and zero if either is.
func (p *Peaks) Compare(dst, a, b []dsp.Row) {
	kernel.Times(kernel.Flat(p.product), kernel.Flat(a), kernel.Flat(b))
	model.Project(dst, p.means, p.product)
	// A signed logarithm, so that a strong rhythm does not swamp the other measures.
	up, down := kernel.Flat(dst[:PeakBands]), kernel.Flat(p.product[:PeakBands])
	kernel.Scale(down, -1, up, 0)
	for _, side := range [2][]float32{up, down} {
		kernel.ReLU(side, side)
		logarithm(side, 1)
	}
	kernel.Axpy(up, -1, down)
}
