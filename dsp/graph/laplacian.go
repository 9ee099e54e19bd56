package graph

import "math"

func nodes(values int) int {
	n := int(math.Round(math.Sqrt(float64(values))))
	if n*n != values {
		panic("graph: the matrix is not square")
	}
	return n
}

// SoftThreshold sets dst to the weights, with those below threshold multiplied by exp(-decay).
func SoftThreshold(dst, weights []float64, threshold, decay float64) []float64 {
	dst = grow(dst, len(weights))
	factor := math.Exp(-decay)
	for i, w := range weights {
		if dst[i] = w; w < threshold {
			dst[i] *= factor
		}
	}
	return dst
}

// NormalisedLaplacian sets dst to I - D^-½·W·D^-½, for symmetric weights. A node with no edges has a 1 on the diagonal.
func NormalisedLaplacian(dst []complex128, weights []float64) []complex128 {
	n := nodes(len(weights))
	dst = grow(dst, n*n)
	for i := range n { // the diagonal holds D^-½ for now
		degree := 1e-30
		for _, w := range weights[i*n:][:n] {
			degree += w
		}
		dst[i*n+i] = complex(1/math.Sqrt(degree), 0)
	}
	for i := range n {
		scale := real(dst[i*n+i])
		for j := i + 1; j < n; j++ {
			dst[i*n+j] = complex(-scale*weights[i*n+j]*real(dst[j*n+j]), 0)
			dst[j*n+i] = dst[i*n+j]
		}
		dst[i*n+i] = complex(1-scale*weights[i*n+i]*scale, 0)
	}
	return dst
}

// HermitianLaplacian sets dst to D - Γ∘S for a directed graph, where S is the symmetric part of the weights, D its
// degrees, and Γ = exp(2πi·q·(W - Wᵀ)) keeps each edge's direction as a phase. It is positive semi-definite.
func HermitianLaplacian(dst []complex128, weights []float64, q float64) []complex128 {
	n := nodes(len(weights))
	dst = grow(dst, n*n)
	clear(dst)
	for i := range n {
		for j := range i {
			there, back := weights[i*n+j], weights[j*n+i]
			sin, cos := math.Sincos(2 * math.Pi * q * (there - back))
			mean := (there + back) / 2
			dst[i*n+j], dst[j*n+i] = complex(-mean*cos, -mean*sin), complex(-mean*cos, mean*sin)
			dst[i*n+i] += complex(mean, 0)
			dst[j*n+j] += complex(mean, 0)
		}
	}
	return dst
}
