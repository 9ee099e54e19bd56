// Package graph builds graphs from multichannel signals as they arrive, and filters signals on graphs.
//
// WPLI and Granger keep a partial result for each hop of a sliding window. A push costs only its own samples, and a
// graph is the sum of the partial results, so no error builds up, and a NaN is forgotten when it leaves the window.
//
// A graph on n nodes is n×n weights, row after row, with the edge from i to j at i·n+j. The types here own their
// scratch memory and allocate nothing once they have run, so each goroutine needs its own.
package graph

// Window describes the signal that a graph follows.
type Window struct {
	Leads int
	// Stride is how far apart the instants are in what Push is given. Zero means Leads.
	Stride int
	Rate   float64 // Hz
	Hop    int     // samples in each push
	Hops   int     // pushes in the window; before that many, the signal counts as zero
}

func (w Window) checked() Window {
	if w.Stride == 0 {
		w.Stride = w.Leads
	}
	if w.Leads < 1 || w.Stride < w.Leads || w.Hop < 1 || w.Hops < 1 || !(w.Rate > 0) {
		panic("graph: a window needs at least one lead, sample and hop, and a rate")
	}
	return w
}

// pairs lists each two leads once, the lower first.
func (w Window) pairs() (pairs [][2]int) {
	for i := range w.Leads {
		for j := i + 1; j < w.Leads; j++ {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	return pairs
}

// Band is a range of frequencies, in Hz.
type Band struct{ Low, High float64 }

// weight is zero, which is no edge, for anything that is not a weight.
func weight(v float32) float64 {
	if v > 0 && v-v == 0 {
		return float64(v)
	}
	return 0
}

// grow returns s with length n, in its own memory if that is large enough.
func grow[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
