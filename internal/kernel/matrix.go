package kernel

import "math"

// Matrix is a view of float32 values. Rows may overlap, which turns a convolution into a product.
type Matrix struct {
	Rows, Cols      int
	Stride, ColStep int // distances between rows and between columns
	Data            []float32
}

// Dense views data as rows that follow each other.
func Dense(rows, cols int, data []float32) Matrix { return Strided(rows, cols, cols, data) }

// Strided views data as rows that start stride apart.
func Strided(rows, cols, stride int, data []float32) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: stride, ColStep: 1, Data: data}
}

// T is the transpose. Only the left factor of a product may be one.
func (m Matrix) T() Matrix {
	return Matrix{Rows: m.Cols, Cols: m.Rows, Stride: m.ColStep, ColStep: m.Stride, Data: m.Data}
}

// CopyTo writes m into dst, row after row.
func (m Matrix) CopyTo(dst []float32) {
	for i := range m.Rows {
		row, src := dst[i*m.Cols:(i+1)*m.Cols], m.Data[i*m.Stride:]
		for j := range row {
			row[j] = src[j*m.ColStep]
		}
	}
}

// check panics unless the view lies inside its slice, because the assembly checks no bounds.
func (m *Matrix) check() {
	if m.Stride < 0 || m.ColStep < 0 || (m.Rows-1)*m.Stride+(m.Cols-1)*m.ColStep >= len(m.Data) {
		panic("kernel: matrix is larger than its data")
	}
}

var (
	noFloor = float32(math.Inf(-1))
	zeros   [1024]float32
)

// Mul sets c = a·b.
func Mul(c, a, b Matrix) {
	for ; c.Cols > len(zeros); c.Cols, b.Cols = c.Cols-len(zeros), b.Cols-len(zeros) {
		Mul(Strided(c.Rows, len(zeros), c.Stride, c.Data), a, Strided(b.Rows, len(zeros), b.Stride, b.Data))
		c.Data, b.Data = c.Data[len(zeros):], b.Data[len(zeros):]
	}
	product(&c, &a, &b, zeros[:], 0, noFloor)
}

// MulAdd adds a·b to c.
func MulAdd(c, a, b Matrix) { product(&c, &a, &b, c.Data, c.Stride, noFloor) }

// Affine sets c = a·b, plus bias in each row.
func Affine(c, a, b Matrix, bias []float32) { product(&c, &a, &b, bias[:c.Cols], 0, noFloor) }

// AffineReLU is Affine with negative results set to zero.
func AffineReLU(c, a, b Matrix, bias []float32) { product(&c, &a, &b, bias[:c.Cols], 0, 0) }

// depthBlock keeps the part of b that is being read in the first-level cache.
const depthBlock = 320

// product sets c = max(start + a·b, floor), where start's rows are startStride apart.
func product(c, a, b *Matrix, start []float32, startStride int, floor float32) {
	if a.Rows != c.Rows || b.Cols != c.Cols || a.Cols != b.Rows || a.Cols < 1 || b.ColStep != 1 || c.ColStep != 1 {
		panic("kernel: shapes do not multiply")
	}
	if c.Rows == 0 || c.Cols == 0 {
		return
	}
	a.check()
	b.check()
	c.check()
	if level == plain {
		productPlain(c, a, b, start, startStride, floor)
		return
	}
	left, right := *a, *b
	for left.Cols > depthBlock {
		rest := left.Cols - depthBlock
		left.Cols = depthBlock
		productVector(c, &left, &right, start, startStride, noFloor)
		left.Data, right.Data = left.Data[depthBlock*a.ColStep:], right.Data[depthBlock*b.Stride:]
		left.Cols, start, startStride = rest, c.Data, c.Stride
	}
	productVector(c, &left, &right, start, startStride, floor)
}

func productPlain(c, a, b *Matrix, start []float32, startStride int, floor float32) {
	n := c.Cols
	for i := range c.Rows {
		out, left := c.Data[i*c.Stride:][:n], a.Data[i*a.Stride:]
		copy(out, start[i*startStride:])
		k := 0
		for ; k+4 <= a.Cols; k += 4 {
			a0, a1, a2, a3 := left[k*a.ColStep], left[(k+1)*a.ColStep], left[(k+2)*a.ColStep], left[(k+3)*a.ColStep]
			b0, b1 := b.Data[k*b.Stride:][:n], b.Data[(k+1)*b.Stride:][:n]
			b2, b3 := b.Data[(k+2)*b.Stride:][:n], b.Data[(k+3)*b.Stride:][:n]
			for j := range out {
				out[j] += a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
			}
		}
		for ; k < a.Cols; k++ {
			axpyPlain(out, left[k*a.ColStep], b.Data[k*b.Stride:][:n])
		}
		if floor != noFloor {
			for j, v := range out {
				out[j] = max(v, floor)
			}
		}
	}
}
