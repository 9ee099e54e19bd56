package graphfrft

import (
	"math"

	"github.com/ictal/ictal/dsp/frft"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// operator is a layer of u(t)·F^-θ[v(ξ)·F^θ x], with a u and a v for each channel.
type operator struct {
	fft   *kernel.FFT
	angle *nn.Param // β, where θ = (π/2)·tanh β
	gate  nn.Linear // γ0 and γ1, where v is damped by exp(-SoftPlus(γ0 + γ1·|ξ|))
	u, v  hypernet
	// The hypernetworks shape these, so that training starts from a bank of band-pass filters and not from noise.
	taper, bands *nn.Tensor
}

const (
	positionOctaves = 4
	hyperWidth      = 8
	// The angle and the graph filters' settings are single numbers with small gradients, so they learn faster.
	scalarPace = 4
)

// newOperator takes the frequency in hertz of each point of the grid, and the middle of each channel's band.
func newOperator(p *nn.Params, name string, fft *kernel.FFT, hertz func(k int) float64, middles [channels]float64, spread float64) *operator {
	n := fft.Len()
	o := &operator{
		fft: fft, angle: p.Filled(name+".angle", 1, 1, 2), gate: nn.NewLinear(p, name+".gate", 1, 1),
		u: newHypernet(p, name+".u"), v: newHypernet(p, name+".v"),
		taper: nn.Constant(n, channels, make([]float32, n*channels)), bands: nn.Constant(n, channels, make([]float32, n*channels)),
	}
	o.angle.Pace, o.gate.W.Data[0], o.gate.Bias.Data[0] = scalarPace, 0, -2
	for k := range n {
		edge := min(1, 8*(float64(min(k, n-1-k))+0.5)/float64(n))
		for c, middle := range middles {
			o.taper.Row(k)[c] = float32(math.Sin(edge * math.Pi / 2))
			if f := hertz(k); f > 0 {
				o.bands.Row(k)[c] = float32(math.Exp(-math.Pow(math.Log(f/middle)/spread, 2) / 2))
			}
		}
	}
	return o
}

// hypernet gives each channel a factor near one at each position: one hidden layer with the Snake activation
// x + sin²(bx)/b, on Fourier features of the position.
type hypernet struct {
	hidden, out nn.Linear
	snake       *nn.Param // ln b
}

func newHypernet(p *nn.Params, name string) hypernet {
	h := hypernet{nn.NewLinear(p, name+".hidden", 1+2*positionOctaves, hyperWidth), nn.NewLinear(p, name+".out", hyperWidth, channels), p.Filled(name+".snake", 1, hyperWidth, 0)}
	kernel.Scale(h.out.W.Data, 0.1, h.out.W.Data, 0)
	kernel.Scale(h.out.Bias.Data, 0, h.out.Bias.Data, 1)
	return h
}

func exp(sign float64) func(float64) (float64, float64) {
	return func(x float64) (float64, float64) { return math.Exp(sign * x), sign * math.Exp(sign*x) }
}

func (h hypernet) forward(t *nn.Tape, n int) *nn.Tensor {
	z := t.Input(n, 1+2*positionOctaves)
	for k := range n {
		row, at := z.Row(k), float64(k)/float64(n)
		row[0] = float32(at)
		for octave := range positionOctaves {
			sin, cos := math.Sincos(2 * math.Pi * at * float64(int(1)<<octave))
			row[1+2*octave], row[2+2*octave] = float32(cos), float32(sin)
		}
	}
	x := h.hidden.Forward(t, z)
	ripple := t.Map(t.ScaleShift(x, t.Map(h.snake.Tensor, exp(1)), nil), func(a float64) (float64, float64) { return math.Pow(math.Sin(a), 2), math.Sin(2 * a) })
	return h.out.Forward(t, t.Add(x, t.ScaleShift(ripple, t.Map(h.snake.Tensor, exp(-1)), nil)))
}

// tables are an operator's factors: each has a row for each point, of a real and an imaginary part. The chirps on
// either side of v cancel, and the last one is left out because only the result's magnitude is used.
type tables struct {
	time, frequency, frequencyBack *nn.Tensor
	v, u                           [channels]*nn.Tensor
}

func (o *operator) tables(t *nn.Tape) (out tables) {
	n := o.fft.Len()
	theta := t.Map(o.angle.Tensor, func(beta float64) (float64, float64) {
		tanh := math.Tanh(beta)
		return math.Pi / 2 * tanh, math.Pi / 2 * (1 - tanh*tanh)
	})
	time, frequency := frft.Chirps(float64(theta.Data[0]))
	centred := func(k int) int { return k - n/2 }
	transformed := func(k int) int { return (o.fft.Position(k)+n/2)%n - n/2 }
	out.time = chirpTable(t, theta, time, n, centred, 1)
	out.frequency = chirpTable(t, theta, frequency, n, transformed, 1/float64(n))
	out.frequencyBack = chirpTable(t, theta, frft.Chirp{Rate: -frequency.Rate, Slope: -frequency.Slope}, n, transformed, 1/float64(n))

	distance, everyChannel := t.Input(n, 1), t.Input(1, channels)
	for k := range n {
		distance.Data[k] = float32(math.Abs(float64(centred(k))) / float64(n/2))
	}
	kernel.Scale(everyChannel.Data, 0, everyChannel.Data, 1)
	damping := t.MatMul(t.Map(t.Map(o.gate.Forward(t, distance), nn.SoftPlus), exp(-1)), everyChannel)
	v, u := t.Times(t.Times(o.v.forward(t, n), o.bands), damping), t.Times(o.u.forward(t, n), o.taper)
	for c := range channels {
		pick := t.Input(channels, 2)
		pick.Row(c)[0] = 1
		out.v[c], out.u[c] = t.MatMul(v, pick), t.MatMul(u, pick)
	}
	return out
}

func chirpTable(t *nn.Tape, theta *nn.Tensor, chirp frft.Chirp, n int, point func(k int) int, size float64) *nn.Tensor {
	table, square := t.New(n, 2), func(k int) float64 { return float64(point(k)*point(k)) / float64(n) }
	for k := range n {
		sin, cos := math.Sincos(chirp.Rate * square(k))
		table.Data[2*k], table.Data[2*k+1] = float32(size*cos), float32(size*sin)
	}
	t.Record(func() {
		for k := range n {
			theta.Grad[0] += float32(chirp.Slope*square(k)) * (table.Grad[2*k+1]*table.Data[2*k] - table.Grad[2*k]*table.Data[2*k+1])
		}
	})
	return table
}

func factors(table *nn.Tensor, sign float32) []complex64 {
	out := make([]complex64, table.Rows)
	for k := range out {
		out[k] = complex(table.Data[2*k], sign*table.Data[2*k+1])
	}
	return out
}

// The operations below take blocks of leads: each block is a kernel.Complex for each point.

// turn multiplies each point by the table's factor or, given an FFT, each frequency.
func turn(t *nn.Tape, x, table *nn.Tensor, fft *kernel.FFT) *nn.Tensor {
	y, seen, by := t.New(x.Rows, x.Cols), x.Data, factors(table, 1)
	if fft != nil {
		seen = t.Floats(len(x.Data))
		copy(seen, x.Data)
	}
	n, inputs := table.Rows, kernel.Complexes(seen)
	for from := 0; from < x.Rows; from += n {
		in, out := inputs[from:from+n], kernel.Complexes(y.Data)[from:from+n]
		if fft != nil {
			fft.Forward(in)
		}
		if kernel.Modulate(out, in, by); fft != nil {
			fft.Inverse(out)
		}
	}
	t.Record(func() {
		back := factors(table, -1)
		for from := 0; from < x.Rows; from += n {
			grad := kernel.Complexes(y.Grad)[from : from+n] // nothing reads y's gradient after this
			if fft != nil {
				fft.Forward(grad)
			}
			for k := range grad {
				g, in := &grad[k], &inputs[from+k]
				table.Grad[2*k] += kernel.Dot(y.GradRow(from+k), seen[(from+k)*x.Cols:])
				table.Grad[2*k+1] += kernel.Dot(g.Im[:], in.Re[:]) - kernel.Dot(g.Re[:], in.Im[:])
			}
			if kernel.Modulate(grad, grad, back); fft != nil && x.Grad != nil {
				fft.Inverse(grad)
			}
		}
		kernel.Axpy(x.Grad, 1, y.Grad)
	})
	return y
}

func magnitudes(dst, x []kernel.Complex) {
	for k := range x {
		kernel.Hypot(dst[k].Re[:], x[k].Re[:], x[k].Im[:])
		dst[k].Im = [kernel.Lanes]float32{}
	}
}

// envelope replaces each value by its magnitude.
func envelope(t *nn.Tape, x *nn.Tensor) *nn.Tensor {
	y := t.New(x.Rows, x.Cols)
	in, out := kernel.Complexes(x.Data), kernel.Complexes(y.Data)
	magnitudes(out, in)
	t.Record(func() {
		to, from := kernel.Complexes(x.Grad), kernel.Complexes(y.Grad)
		var ratio kernel.Row
		for k := range in {
			kernel.Scale(ratio[:], 1, out[k].Re[:], 1e-6)
			kernel.Divide(ratio[:], from[k].Re[:], ratio[:])
			kernel.AddTimes(to[k].Re[:], ratio[:], in[k].Re[:])
			kernel.AddTimes(to[k].Im[:], ratio[:], in[k].Im[:])
		}
	})
	return y
}

// enter rotates x into the operator's domain.
func (o *operator) enter(t *nn.Tape, x *nn.Tensor, tb *tables) *nn.Tensor {
	return turn(t, turn(t, x, tb.time, nil), tb.frequency, o.fft)
}

// leave filters what has entered for one channel, rotates it back, and returns its envelope.
func (o *operator) leave(t *nn.Tape, x *nn.Tensor, tb *tables, c int) *nn.Tensor {
	return envelope(t, turn(t, turn(t, turn(t, x, tb.v[c], nil), tb.frequencyBack, o.fft), tb.u[c], nil))
}

// compiled is an operator with its tables fixed.
type compiled struct {
	fft                            *kernel.FFT
	time, frequency, frequencyBack []complex64
	v, u                           [channels][]complex64
}

func (o *operator) compile() *compiled {
	tb := o.tables(new(nn.Tape))
	f := &compiled{fft: o.fft, time: factors(tb.time, 1), frequency: factors(tb.frequency, 1), frequencyBack: factors(tb.frequencyBack, 1)}
	for c := range channels {
		f.v[c], f.u[c] = factors(tb.v[c], 1), factors(tb.u[c], 1)
	}
	return f
}

func (f *compiled) shear(x []kernel.Complex, chirp []complex64) {
	f.fft.Forward(x)
	kernel.Modulate(x, x, chirp)
	f.fft.Inverse(x)
}

func (f *compiled) enter(x []kernel.Complex) {
	kernel.Modulate(x, x, f.time)
	f.shear(x, f.frequency)
}

func (f *compiled) leave(dst, x []kernel.Complex, c int) {
	kernel.Modulate(dst, x, f.v[c])
	f.shear(dst, f.frequencyBack)
	kernel.Modulate(dst, dst, f.u[c])
	magnitudes(dst, dst)
}
