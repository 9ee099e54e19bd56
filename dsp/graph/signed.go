package graph

import "math"

// Edge joins two nodes of an undirected graph.
type Edge struct {
	A, B   int
	Weight float64
}

// Signed is a balanced signed graph. Each node has a polarity, and an edge is positive between equal polarities and
// negative between opposite ones, so no cycle has an odd number of negative edges.
type Signed struct {
	// Edges have positive weights: their sizes.
	Edges []Edge
	// Polarity is +1 or -1 for each node.
	Polarity []float64

	sums []float64
}

func (s *Signed) zeros() []float64 {
	s.sums = grow(s.sums, len(s.Polarity))
	clear(s.sums)
	return s.sums
}

// Sign is +1 for a positive edge and -1 for a negative one.
func (s *Signed) Sign(e Edge) float64 { return s.Polarity[e.A] * s.Polarity[e.B] }

// Normalise divides each weight by the geometric mean of its two nodes' degrees.
func (s *Signed) Normalise() {
	degree := s.zeros()
	for _, e := range s.Edges {
		degree[e.A], degree[e.B] = degree[e.A]+e.Weight, degree[e.B]+e.Weight
	}
	for i, e := range s.Edges {
		s.Edges[i].Weight /= math.Sqrt(max(degree[e.A]*degree[e.B], 1e-300))
	}
}

// Refine flips one polarity at a time for as long as that makes some signals smoother: it lowers the sum over the edges
// of weight·|β_a·x_a - β_b·x_b|². inner is the signals' inner product ⟨x_a, x_b⟩ on each edge.
func (s *Signed) Refine(inner []float64) {
	for range 4 * len(s.Polarity) {
		agreement, worst := s.zeros(), 0
		for i, e := range s.Edges {
			v := s.Sign(e) * e.Weight * inner[i]
			agreement[e.A], agreement[e.B] = agreement[e.A]+v, agreement[e.B]+v
		}
		for node, v := range agreement {
			if v < agreement[worst] {
				worst = node
			}
		}
		if !(agreement[worst] < 0) {
			return
		}
		s.Polarity[worst] = -s.Polarity[worst]
	}
}

// Shift returns the least δ for which Gershgorin's discs show L + δI to be positive semi-definite, where L = D - W has
// the signed degrees. node is the one whose disc sets it.
func (s *Signed) Shift() (delta float64, node int) {
	reach := s.zeros()
	for _, e := range s.Edges {
		if s.Sign(e) < 0 {
			reach[e.A], reach[e.B] = reach[e.A]+2*e.Weight, reach[e.B]+2*e.Weight
		}
	}
	for i, v := range reach {
		if v > delta {
			delta, node = v, i
		}
	}
	return delta, node
}

// Positive sets dst to T·(L + δI)·T, with the polarities on T's diagonal. That has the spectrum of the shifted
// Laplacian but only positive edges, so filtering T·x on it is filtering x on the signed graph.
func (s *Signed) Positive(dst []float64) []float64 {
	n := len(s.Polarity)
	dst = grow(dst, n*n)
	clear(dst)
	delta, _ := s.Shift()
	for i := range n {
		dst[i*n+i] = delta
	}
	for _, e := range s.Edges {
		signed := s.Sign(e) * e.Weight
		dst[e.A*n+e.A], dst[e.B*n+e.B] = dst[e.A*n+e.A]+signed, dst[e.B*n+e.B]+signed
		dst[e.A*n+e.B], dst[e.B*n+e.A] = dst[e.A*n+e.B]-e.Weight, dst[e.B*n+e.A]-e.Weight
	}
	return dst
}
