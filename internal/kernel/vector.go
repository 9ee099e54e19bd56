package kernel

import "math"

// The functions here run over all of dst. Their other slices must be at least as long, and may be dst itself.

// split returns how many of n values the vector kernel takes. The plain twin takes the rest.
func split(n int) int {
	if level == plain {
		return 0
	}
	return n &^ 7
}

// Axpy adds a·x to dst.
func Axpy(dst []float32, a float32, x []float32) {
	x = x[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		axpyAVX2(&dst[0], &x[0], n, a)
	}
	axpyPlain(dst[n:], a, x[n:])
}

func axpyPlain(dst []float32, a float32, x []float32) {
	for i, v := range x {
		dst[i] += a * v
	}
}

// Scale sets dst = a·x + b.
func Scale(dst []float32, a float32, x []float32, b float32) {
	x = x[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		scaleAVX2(&dst[0], &x[0], n, a, b)
	}
	for i := n; i < len(x); i++ {
		dst[i] = a*x[i] + b
	}
}

// Times sets dst = x·y.
func Times(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		timesAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] = x[i] * y[i]
	}
}

// AddTimes adds x·y to dst.
func AddTimes(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		addTimesAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] += x[i] * y[i]
	}
}

// Divide sets dst = x/y.
func Divide(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		divideAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] = x[i] / y[i]
	}
}

// Max sets dst to the larger of x and y.
func Max(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		maxAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] = max(x[i], y[i])
	}
}

// ReLU sets dst to x, or to zero where x is negative.
func ReLU(dst, x []float32) {
	for ; len(dst) > len(zeros); dst, x = dst[len(zeros):], x[len(zeros):] {
		Max(dst[:len(zeros)], x, zeros[:])
	}
	Max(dst, x, zeros[:])
}

// AddWherePositive adds x to dst wherever y is above zero.
func AddWherePositive(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		addWherePositiveAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		if y[i] > 0 {
			dst[i] += x[i]
		}
	}
}

// Hypot sets dst = √(x² + y²).
func Hypot(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		hypotAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] = float32(math.Sqrt(float64(x[i]*x[i] + y[i]*y[i])))
	}
}

// Log sets dst = ln x, for x that is positive, finite and not subnormal.
func Log(dst, x []float32) {
	x = x[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		logAVX2(&dst[0], &x[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] = float32(math.Log(float64(x[i])))
	}
}

// Dot returns the sum of x·y over the length of x.
func Dot(x, y []float32) (sum float32) {
	y = y[:len(x)]
	n := split(len(x))
	if n > 0 {
		sum = dotAVX2(&x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// AddAbs adds |x| to dst.
func AddAbs(dst, x []float32) {
	x = x[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		addAbsAVX2(&dst[0], &x[0], n)
	}
	for i := n; i < len(x); i++ {
		dst[i] += max(x[i], -x[i])
	}
}
