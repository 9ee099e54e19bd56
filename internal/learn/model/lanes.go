package model

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// ByLead writes the given lanes of rows into dst, one whole lead after another, and returns the rest of dst.
func ByLead(dst []float32, rows []dsp.Row, lanes []int) []float32 {
	for _, lane := range lanes {
		for i := range rows {
			dst[i] = rows[i][lane]
		}
		dst = dst[len(rows):]
	}
	return dst
}

// BandMeans returns the matrix that averages a window's spectrum over each band between two of the edges, in Hz. A band
// above half the rate comes out as zero.
func BandMeans(signal dsp.Signal, edges []float64) kernel.Matrix {
	bins := dsp.NewSpectrum(signal.WindowSamples()).Bins()
	bin := func(hz float64) int { return min(bins, int(math.Ceil(hz/(signal.Rate/2)*float64(bins)))) }
	used := bin(edges[len(edges)-1])
	m := kernel.Dense(len(edges)-1, used, make([]float32, (len(edges)-1)*used))
	for band := range m.Rows {
		for from, to, k := bin(edges[band]), bin(edges[band+1]), bin(edges[band]); k < to; k++ {
			m.Data[band*used+k] = 1 / float32(to-from)
		}
	}
	return m
}

// Project sets dst to m times the first rows of x, lane by lane.
func Project(dst []dsp.Row, m kernel.Matrix, x []dsp.Row) {
	kernel.Mul(kernel.Over(dst[:m.Rows]), m, kernel.Over(x[:m.Cols]))
}
