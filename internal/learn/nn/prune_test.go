package nn_test

import (
	"slices"
	"testing"

	"github.com/ictal/ictal/internal/learn/nn"
)

func tinyLayer(values ...float32) (*nn.Params, *nn.Param) {
	params := nn.NewParams(1)
	w := params.Random("w", len(values), 1)
	copy(w.Data, values)
	return params, w
}

func TestATinyLayerKeepsWeightsOfBothSigns(t *testing.T) {
	params, w := tinyLayer(-9, -8, -7, -6, 0.1, 0.2, -5, -4)
	pruner := nn.NewPruner(params, 0.25, 60)
	for step := range 60 {
		pruner.BeforeStep(step)
	}
	if want := []float32{1, 0, 0, 0, 0, 1, 0, 0}; !slices.Equal(w.Mask, want) {
		t.Errorf("mask %v, want %v", w.Mask, want)
	}
}

func TestAPrunedLayerKeepsItsMaskWhateverItsSigns(t *testing.T) {
	params, w := tinyLayer(0, -8, 0, 0, 0, 0, -5, 0)
	nn.NewPruner(params, 0.25, 60)
	if want := []float32{0, 1, 0, 0, 0, 0, 1, 0}; !slices.Equal(w.Mask, want) {
		t.Errorf("mask %v, want %v", w.Mask, want)
	}
}
