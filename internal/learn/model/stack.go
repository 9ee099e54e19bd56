package model

import (
	"fmt"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// Layer is Width filters of each of some odd lengths, side by side. With more than one length it is an Inception block.
type Layer struct {
	Width int
	Taps  []int
}

// Stack is convolutions, each followed by batch norm, ReLU and pooling by two.
type Stack []conv

type conv struct {
	in, taps int
	filters  *nn.Param
	norm     nn.BatchNorm
}

// NewStack adds the layers' parameters to p.
func NewStack(p *nn.Params, name string, channels int, layers []Layer) (s Stack) {
	for i, l := range layers {
		name, taps, out := fmt.Sprint(name, i+1), slices.Max(l.Taps), l.Width*len(l.Taps)
		c := conv{channels, taps, p.Random(name+".weight", taps*channels, out), nn.NewBatchNorm(p, name+".norm", out)}
		if len(l.Taps) > 1 { // the shorter filters are the longest with zeros at both ends
			c.filters.Mask = make([]float32, len(c.filters.Data))
			for k := range c.filters.Mask {
				if tap := k/out/channels - taps/2; max(tap, -tap) <= l.Taps[k%out/l.Width]/2 {
					c.filters.Mask[k] = 1
				}
			}
			kernel.Times(c.filters.Data, c.filters.Data, c.filters.Mask)
		}
		s, channels = append(s, c), out
	}
	return s
}

// PassThrough starts the first two filters as the input and its negative, so that ReLU loses none of it even if
// pruning leaves little else. The first layer must take one channel.
func (s Stack) PassThrough() {
	first := s[0]
	for tap := range first.taps {
		clear(first.filters.Row(tap)[:2])
	}
	copy(first.filters.Row(first.taps/2), []float32{1, -1})
}

// Channels is the number of the last layer's filters.
func (s Stack) Channels() int { return s[len(s)-1].filters.Cols }

// Outputs is how many values a sequence of the given length becomes.
func (s Stack) Outputs(length int) int { return length >> len(s) * s.Channels() }

// Forward takes sequences of the given length.
func (s Stack) Forward(t *nn.Tape, x *nn.Tensor, length int) *nn.Tensor {
	for i, c := range s {
		// Pooling before ReLU gives the same as after it, for half the work.
		x = t.ReLU(t.MaxPool(c.norm.Forward(t, t.Conv(x, c.filters.Tensor, length>>i))))
	}
	return x
}

// StackScorer is the fast twin of a Stack with one input channel. It runs a sequence in each lane, with batch norm
// folded in, and does no work for a weight of zero.
type StackScorer struct {
	length, margin int
	convs          []*kernel.Sparse
	maps           [][]dsp.Row // each layer's input, channel after channel with zeros between, and then the result
}

// NewScorer takes a length that stays a multiple of four up to the last layer.
func (s Stack) NewScorer(length int) *StackScorer {
	f := &StackScorer{length: length}
	for _, c := range s {
		f.margin = max(f.margin, c.taps/2)
	}
	for i, c := range s {
		stride, folded := length>>i+2*f.margin, c.norm.After(c.filters)
		f.maps = append(f.maps, make([]dsp.Row, c.in*stride))
		f.convs = append(f.convs, kernel.NewSparse(folded.W, folded.Bias, func(r int) int { return r%c.in*stride + f.margin + r/c.in - c.taps/2 }))
	}
	f.maps = append(f.maps, make([]dsp.Row, s.Outputs(length)))
	return f
}

// Input is where the sequences go before Run.
func (f *StackScorer) Input() []dsp.Row { return f.maps[0][f.margin:][:f.length] }

// Run returns the result, channel after channel.
func (f *StackScorer) Run() []dsp.Row {
	for i, conv := range f.convs {
		if length := f.length >> i; i+1 < len(f.convs) {
			conv.Apply(f.maps[i+1][f.margin:], length/2+2*f.margin, f.maps[i], length)
		} else {
			conv.Apply(f.maps[i+1], length/2, f.maps[i], length)
		}
	}
	return f.maps[len(f.convs)]
}

// Position says where Run puts value r of what Forward gives, which runs step after step.
func (f *StackScorer) Position(r int) int {
	steps := f.length >> len(f.convs)
	channels := len(f.maps[len(f.convs)]) / steps
	return r%channels*steps + r/channels
}
