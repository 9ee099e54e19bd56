package train

import (
	"cmp"
	"errors"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/model"
)

// DefaultSignal is what the built-in models see. Hospitals' amplifiers differ above 40 Hz, and a model that saw
// more would learn the hospital.
var DefaultSignal = dsp.Signal{Rate: 128, Low: 0.5, High: 40, Window: 4, Hop: 0.5}

// Options is how one kind is trained.
type Options struct {
	Kind   *model.Kind
	Sizes  map[string]int
	Recipe model.Recipe
	Seed   uint64
	Weight float64
	// Stepped is called after each step of each model, from any goroutine.
	Stepped func()
}

// Adapting is short and gentle, so that a few recordings add to what a model knows without replacing it.
const (
	adaptSteps = 100
	adaptPace  = 0.2
)

// Complete fills in what is zero from the kind's recipe, and checks the rest. start is the model to adapt, or nil.
func (o *Options) Complete(start *model.Trained) error {
	own, weight := o.Kind.Recipe, cmp.Or(o.Kind.Recipe.Weight, 1)
	if start != nil {
		own, weight = model.Recipe{Steps: adaptSteps, LearningRate: adaptPace * own.LearningRate, Keep: cmp.Or(start.Info.Training.Keep, 1)}, start.Info.Weight
	}
	r := &o.Recipe
	*r = model.Recipe{Steps: cmp.Or(r.Steps, own.Steps), LearningRate: cmp.Or(r.LearningRate, own.LearningRate), Decay: own.Decay, Keep: cmp.Or(r.Keep, own.Keep)}
	if o.Weight = cmp.Or(o.Weight, weight); !(r.Steps > 0 && r.LearningRate > 0 && r.LearningRate <= 1 && r.Keep > 0 && r.Keep <= 1 && o.Weight > 0 && o.Weight <= 1e6) {
		return errors.New("--steps and --weight must be above 0, and --learning-rate and --keep above 0 and at most 1")
	}
	_, err := o.Kind.Resolve(o.Sizes)
	return err
}
