package kernel

// Covariances of filtered EEG are too ill-conditioned for float32, so these kernels are in float64.

// The tile of Gram. Its shapes must be multiples of these.
const (
	GramRows = 6
	GramCols = 8
)

// Gram adds aᵀ·b to c, which is rows × cols and dense. a and b each have depth rows, stride apart.
func Gram(c []float64, rows, cols int, a, b []float64, depth, stride int) {
	if depth == 0 {
		return
	}
	if rows%GramRows != 0 || cols%GramCols != 0 {
		panic("kernel: Gram's shape is not a multiple of its tile")
	}
	_, _, _ = c[rows*cols-1], a[(depth-1)*stride+rows-1], b[(depth-1)*stride+cols-1]
	for i := 0; i < rows; i += GramRows {
		if level != plain {
			gramAVX2(&c[i*cols], &a[i], &b[0], cols/GramCols, depth, 8*stride)
			continue
		}
		for t := range depth {
			for r, v := range a[t*stride+i:][:GramRows] {
				out := c[(i+r)*cols:][:cols]
				for j, w := range b[t*stride:][:cols] {
					out[j] += v * w
				}
			}
		}
	}
}

// Add64 adds x to dst.
func Add64(dst, x []float64) {
	x = x[:len(dst)]
	n := split(len(dst))
	if n > 0 {
		add64AVX2(&dst[0], &x[0], 2*n)
	}
	for i := n; i < len(x); i++ {
		dst[i] += x[i]
	}
}

// Batch is one variable of sixteen small problems that are solved side by side.
type Batch [16]float64

// Program is straight-line arithmetic on batches. A small solver, unrolled into one, runs at the speed of the vector
// unit with no assembly of its own.
type Program struct {
	code      []int32 // for each statement: its target, start, count, ending, and then count pairs; places are in bytes
	variables int
}

// Var is a program's variable.
type Var int

const batchBytes = 128

// The endings of a statement, other than a variable to multiply by.
const (
	endPlain      = -1
	endReciprocal = -2
)

// Var makes a variable.
func (p *Program) Var() Var {
	p.variables++
	return Var(p.variables - 1)
}

// Memory returns zeros for each variable.
func (p *Program) Memory() []Batch { return make([]Batch, p.variables) }

func (p *Program) statement(to, start Var, ending int32, products [][2]Var) {
	p.code = append(p.code, int32(to)*batchBytes, int32(start)*batchBytes, int32(len(products)), ending)
	for _, pair := range products {
		p.code = append(p.code, int32(pair[0])*batchBytes, int32(pair[1])*batchBytes)
	}
}

// Less adds the statement: to = start - the sum of the products.
func (p *Program) Less(to, start Var, products ...[2]Var) { p.statement(to, start, endPlain, products) }

// LessTimes is Less, with the result multiplied by factor.
func (p *Program) LessTimes(to, start, factor Var, products ...[2]Var) {
	p.statement(to, start, int32(factor)*batchBytes, products)
}

// LessReciprocal is Less, with the result inverted.
func (p *Program) LessReciprocal(to, start Var, products ...[2]Var) {
	p.statement(to, start, endReciprocal, products)
}

// Run carries out the statements on memory.
func (p *Program) Run(memory []Batch) {
	_ = memory[p.variables-1]
	if level != plain {
		programAVX2(&memory[0][0], &p.code[0], len(p.code))
		return
	}
	for code := p.code; len(code) > 0; code = code[4+2*code[2]:] {
		sum := memory[code[1]/batchBytes]
		for k := range code[2] {
			a, b := &memory[code[4+2*k]/batchBytes], &memory[code[5+2*k]/batchBytes]
			for l := range sum {
				sum[l] -= a[l] * b[l]
			}
		}
		for l := range sum {
			if ending := code[3]; ending == endReciprocal {
				sum[l] = 1 / sum[l]
			} else if ending != endPlain {
				sum[l] *= memory[ending/batchBytes][l]
			}
		}
		memory[code[0]/batchBytes] = sum
	}
}

// Rotate turns each pair (x, y) into (c·x - s·y, s·x + c·y).
func Rotate(x, y []float64, c, s float64) {
	y = y[:len(x)]
	n := 0
	if level != plain && len(x) >= 4 {
		n = len(x) &^ 3
		rotateAVX2(&x[0], &y[0], 2*n, c, s)
	}
	for i := n; i < len(x); i++ {
		x[i], y[i] = c*x[i]-s*y[i], s*x[i]+c*y[i]
	}
}
