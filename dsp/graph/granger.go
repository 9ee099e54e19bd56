package graph

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// Granger is Geweke's spectral causality from each lead to each other: how much of a lead's power at a frequency the
// other's past explains. It fits a bivariate autoregression to each pair by least squares, and averages over each
// band at every whole hertz.
type Granger struct {
	window Window
	pairs  [][2]int
	order  int
	ridge  float64

	// products has, for each hop, the sums of x[t][i]·x[t-lag][j] over the t that look back no further than that
	// hop's start. Row i has the lags from the longest down, each with every j.
	products   [][]float64
	starts     [][]float64 // each hop's first order instants
	oldest     int
	rows, cols int
	samples    []float64 // the last order instants, then the hop
	total      []float64

	fit    *pairFit
	memory []kernel.Batch
	spectra
}

// NewGranger follows bands, each from Low up to but not including High. order is how many samples the regression looks
// back, at most a hop. ridge adds that share of each lead's power as white noise, which keeps flat, duplicate and
// band-limited leads solvable: 1e-12 changes nothing else, and 1e-4 also steadies the estimate.
func NewGranger(w Window, order int, ridge float64, bands []Band) *Granger {
	w = w.checked()
	if order < 1 || order > w.Hop || !(ridge >= 0) {
		panic("graph: the order must be from 1 to the length of a hop, and the ridge not negative")
	}
	roundUp := func(n, to int) int { return (n + to - 1) / to * to }
	g := &Granger{
		window: w, pairs: w.pairs(), order: order, ridge: ridge, fit: newPairFit(order), spectra: newSpectra(order, w.Rate, bands),
		rows: roundUp(w.Leads, kernel.GramRows), cols: roundUp((order+1)*w.Leads, kernel.GramCols),
	}
	for range w.Hops {
		g.products, g.starts = append(g.products, make([]float64, g.rows*g.cols)), append(g.starts, make([]float64, order*w.Leads))
	}
	g.samples, g.total, g.memory = make([]float64, (order+w.Hop)*w.Leads+kernel.GramCols), make([]float64, g.rows*g.cols), g.fit.Memory()
	return g
}

// Push moves the window on by one hop of samples, instant after instant.
func (g *Granger) Push(hop []float32) {
	w, past := g.window, g.order*g.window.Leads
	copy(g.samples, g.samples[w.Hop*w.Leads:][:past])
	for t := range w.Hop {
		row := g.samples[past+t*w.Leads:][:w.Leads]
		for i, v := range hop[t*w.Stride:][:w.Leads] {
			row[i] = float64(v)
		}
	}
	kernel.Gram(g.products[(g.oldest+w.Hops-1)%w.Hops], g.rows, g.cols, g.samples[past:], g.samples, g.order, w.Leads)
	clear(g.products[g.oldest])
	kernel.Gram(g.products[g.oldest], g.rows, g.cols, g.samples[2*past:], g.samples[past:], w.Hop-g.order, w.Leads)
	copy(g.starts[g.oldest], g.samples[past:])
	g.oldest = (g.oldest + 1) % w.Hops
}

// Graphs sets dst, which is allocated if it is too short, to one directed graph for each band in turn. A lead that is
// flat, or has a NaN in the window, has no edges.
func (g *Granger) Graphs(dst []float64) []float64 {
	n := g.window.Leads
	dst = grow(dst, g.means.Rows*n*n)
	clear(dst)
	copy(g.total, g.products[g.oldest])
	for k := 1; k < len(g.products); k++ {
		kernel.Add64(g.total, g.products[(g.oldest+k)%len(g.products)])
	}
	for from := 0; from < len(g.pairs); from += lanes {
		pairs := g.pairs[from:min(from+lanes, len(g.pairs))]
		for lane := range lanes {
			g.gather(lane, pairs[min(lane, len(pairs)-1)])
		}
		g.fit.Run(g.memory)
		byBand := g.causality(g.fit, g.memory)
		for band := range g.means.Rows {
			for lane, pair := range pairs {
				out, row := dst[band*n*n:], byBand[band*2*lanes:]
				out[pair[0]*n+pair[1]], out[pair[1]*n+pair[0]] = weight(row[lane]), weight(row[lanes+lane])
			}
		}
	}
	return dst
}

const lanes = len(kernel.Batch{})

// gather puts one pair's sums, and the samples at the window's two ends, into its lane of the fit.
func (g *Granger) gather(lane int, pair [2]int) {
	n, order, fit, memory := g.window.Leads, g.order, g.fit, g.memory
	head, tail := g.starts[g.oldest], g.samples[g.window.Hop*n:]
	for s, i := range pair {
		row := g.total[i*g.cols:]
		for lag, vars := range fit.sums[s] {
			memory[vars[0]][lane], memory[vars[1]][lane] = row[(order-lag)*n+pair[0]], row[(order-lag)*n+pair[1]]
		}
		for lag, ends := range fit.ends[s] {
			memory[ends[0]][lane], memory[ends[1]][lane] = head[(order-1-lag)*n+i], tail[(order-1-lag)*n+i]
		}
		memory[fit.ridge[s]][lane] = g.ridge * row[order*n+i]
	}
	memory[fit.minusOne][lane] = -1
}

// spectra turns a batch of fitted pairs into causality by band.
type spectra struct {
	waves kernel.Matrix // for each frequency the cosine of each lag's phase, and then likewise the sines
	means kernel.Matrix // for each band, a weight for each frequency

	// Columns run over the pairs, for: driven power one way, the other way, intrinsic power one way, the other way.
	coefficients, values, byBand []float32
}

func newSpectra(order int, rate float64, bands []Band) spectra {
	var frequencies []float64
	var starts []int
	for _, b := range bands {
		starts = append(starts, len(frequencies))
		for f := math.Ceil(b.Low); f < b.High && f <= rate/2; f++ {
			frequencies = append(frequencies, f)
		}
	}
	count := len(frequencies)
	if count == 0 {
		panic("graph: no band holds a whole number of hertz below half the rate")
	}
	s := spectra{
		waves: kernel.Dense(2*count, order+1, make([]float32, 2*count*(order+1))), means: kernel.Dense(len(bands), count, make([]float32, len(bands)*count)),
		coefficients: make([]float32, (order+1)*4*lanes), values: make([]float32, 2*count*4*lanes), byBand: make([]float32, len(bands)*2*lanes),
	}
	for k, f := range frequencies {
		for lag := range order + 1 {
			sin, cos := math.Sincos(2 * math.Pi * f * float64(lag) / rate)
			s.waves.Data[k*(order+1)+lag], s.waves.Data[(count+k)*(order+1)+lag] = float32(cos), float32(sin)
		}
	}
	for band, end := range append(starts[1:], count) {
		for k := starts[band]; k < end; k++ {
			s.means.Data[band*count+k] = 1 / float32(end-starts[band])
		}
	}
	return s
}

// causality is ln(1 + driven/intrinsic), where both are squared magnitudes of polynomials in the delay.
func (s *spectra) causality(fit *pairFit, memory []kernel.Batch) []float32 {
	for way := range 2 {
		var gain kernel.Batch
		for lane, share := range &memory[fit.unshared[way]] {
			gain[lane] = math.Sqrt(max(share, 0))
		}
		for lag := range s.waves.Cols {
			driven, intrinsic, row := &memory[fit.driven[way][lag]], &memory[fit.intrinsic[way][lag]], s.coefficients[(lag*4+way)*lanes:]
			for lane := range lanes {
				row[lane], row[2*lanes+lane] = float32(gain[lane]*driven[lane]), float32(intrinsic[lane])
			}
		}
	}
	half := s.waves.Rows * 2 * lanes
	driven, intrinsic := s.values[:half], s.values[half:]
	for i, out := range [][]float32{driven, intrinsic} {
		kernel.Mul(kernel.Dense(s.waves.Rows, 2*lanes, out), s.waves, kernel.Strided(s.waves.Cols, 2*lanes, 4*lanes, s.coefficients[i*2*lanes:]))
		kernel.Times(out[:half/2], out, out)
		kernel.AddTimes(out[:half/2], out[half/2:], out[half/2:])
	}
	ratio, poison := driven[:half/2], driven[half/2:]
	kernel.Divide(ratio, ratio, intrinsic)
	kernel.Scale(poison, 0, ratio, 0) // NaN wherever the ratio is not finite, which Log would not pass on
	kernel.Scale(ratio, 1, ratio, 1)
	kernel.Log(ratio, ratio)
	kernel.Axpy(ratio, 1, poison)
	kernel.Mul(kernel.Dense(s.means.Rows, 2*lanes, s.byBand), s.means, kernel.Dense(s.means.Cols, 2*lanes, ratio))
	return s.byBand
}
