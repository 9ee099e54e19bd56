package nn

import (
	"math"
	"math/rand/v2"
)

// Param is a tensor that a model file stores. Without a gradient, it is not learned by descent.
type Param struct {
	*Tensor
	Name string
	// Weights marks a layer's matrix: the kind of parameter that decays and can be pruned.
	Weights bool
	// Pace multiplies the learning rate.
	Pace float64
	// Mask, unless nil, has a 0 for each value that training must leave at zero, and a 1 for the rest.
	Mask []float32
}

// Params holds a network's parameters in the order of their making.
type Params struct {
	All []*Param
	rng *rand.Rand
}

// NewParams returns an empty set whose random starting values follow from seed.
func NewParams(seed uint64) *Params { return &Params{rng: rand.New(rand.NewPCG(seed, 0x1c7a1))} }

// Filled adds a learned parameter whose values all start at v.
func (p *Params) Filled(name string, rows, cols int, v float32) *Param {
	x := p.Stored(name, rows, cols, v)
	x.Grad = make([]float32, rows*cols)
	return x
}

// Stored adds a parameter that descent leaves alone, such as a running mean.
func (p *Params) Stored(name string, rows, cols int, v float32) *Param {
	x := &Param{Tensor: Constant(rows, cols, make([]float32, rows*cols)), Name: name, Pace: 1}
	for i := range x.Data {
		x.Data[i] = v
	}
	p.All = append(p.All, x)
	return x
}

// Random adds a layer's matrix, with a row for each input, uniform within ±1/√rows.
func (p *Params) Random(name string, rows, cols int) *Param {
	x := p.Filled(name, rows, cols, 0)
	x.Weights = true
	for i := range x.Data {
		x.Data[i] = float32((2*p.rng.Float64() - 1) / math.Sqrt(float64(rows)))
	}
	return x
}

// Count returns the number of learned values, and how many of them are not zero.
func (p *Params) Count() (total, nonzero int) {
	for _, x := range p.All {
		for i := range x.Grad {
			if total++; x.Data[i] != 0 {
				nonzero++
			}
		}
	}
	return total, nonzero
}
