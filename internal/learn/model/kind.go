// Package model says what a kind of model must provide, what it is given, and how it is stored.
package model

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/nn"
)

// Kind is one paper's model.
type Kind struct {
	Name   string
	Sizes  map[string]Size
	Recipe Recipe
	// New makes an untrained network, with its parameters in params. sizes has a valid value for each of Sizes.
	New func(signal dsp.Signal, sizes map[string]int, params *nn.Params) Network
	// Shipped is the model file that the binary carries.
	Shipped []byte
}

// Size is a setting of a network's shape.
type Size struct {
	Default, Min, Max int
	Meaning           string
}

// Recipe is how a kind is best trained.
type Recipe struct {
	Steps        int
	LearningRate float64
	Decay        float64
	Keep         float64 // the share of each layer's weights that pruning leaves; 1 for none
	// Weight is the model's in an ensemble. Zero stands for 1.
	Weight float64
	Calm   bool // its scenes have fewer artefacts, and more of patients' background
}

// Network gives each lead of a window a logit of being ictal. Its weights are shared by all leads, so it takes any
// set of them.
type Network interface {
	Needs() Needs
	// Forward returns a column of logits: for each window in turn, those of its Lanes. A network with a loss of
	// its own also returns that, to be added to the cross-entropy.
	Forward(t *nn.Tape, batch *Batch) (logits, penalty *nn.Tensor)
	// NewScorer returns the fast twin of Forward, for the weights as they are now.
	NewScorer() Scorer
}

// Collector is a Network that also learns from its windows by other means than descent.
type Collector interface {
	// Prepare is called before the first step of a new model.
	Prepare(draw func() *Batch)
	// Collect is called after each step, while that step's tensors are still whole.
	Collect()
}

// Scorer runs a trained network without allocating. It owns its scratch memory, so it serves one goroutine.
type Scorer interface {
	// Score sets the logit of each of the input's Lanes.
	Score(in *Input, logits *dsp.Row)
}

// Batch is the windows of one training step.
type Batch struct {
	Inputs []*Input
	Ictal  []float32 // 1 or 0 for each window
	// Unknown, unless nil, marks the windows that straddle an onset or an end. They are context, and teach nothing.
	Unknown []bool
	// Run is how many windows in a row come from one scene, with the same lanes and a Reach's Stride apart. Zero counts as 1.
	Run int
}

// Leads counts the leads of all windows.
func (b *Batch) Leads() (n int) {
	for _, in := range b.Inputs {
		n += len(in.Lanes)
	}
	return n
}

// Resolve fills in the default sizes, and refuses unknown or impossible ones.
func (k *Kind) Resolve(given map[string]int) (map[string]int, error) {
	sizes := map[string]int{}
	for name, size := range k.Sizes {
		sizes[name] = size.Default
	}
	for name, v := range given {
		size, ok := k.Sizes[name]
		if !ok {
			return nil, fmt.Errorf("%s has no size %q; it has %v", k.Name, name, slices.Sorted(maps.Keys(k.Sizes)))
		}
		if v < size.Min || v > size.Max {
			return nil, fmt.Errorf("%s's size %s is %d; use %d to %d", k.Name, name, v, size.Min, size.Max)
		}
		sizes[name] = v
	}
	return sizes, nil
}
