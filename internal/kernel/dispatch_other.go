//go:build !amd64

package kernel

func detect() instructionSet { return plain }

func productVector(c, a, b *Matrix, start []float32, startStride int, floor float32) {
	productPlain(c, a, b, start, startStride, floor)
}
