package rogra

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNoReferenceIsOneWindow(t *testing.T) {
	rng, samples := rand.New(rand.NewPCG(1, 1)), make([][]float32, 800)
	for i := range samples {
		samples[i] = []float32{rng.Float32(), rng.Float32()}
	}
	samples[200] = []float32{1000, 1000} // one of the starting centres, and far from all others
	for _, centre := range barycentres(samples, 4) {
		if slices.Max(centre) > 1000/10 {
			t.Errorf("the reference %v is mostly the outlier", centre)
		}
	}
}
