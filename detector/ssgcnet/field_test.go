package ssgcnet

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ictal/ictal/dsp"
)

func TestAggregationEqualsTheWholeMatrix(t *testing.T) {
	t.Run("a whole spectrum", func(t *testing.T) { checkAggregation(t, 64, 64) })
	t.Run("a short spectrum", func(t *testing.T) { checkAggregation(t, 64, 50) })
}

func checkAggregation(t *testing.T, bins, given int) {
	const field, lane = 9, 17
	rng, z, got := rand.New(rand.NewPCG(1, 1)), make([]dsp.Row, bins), make([]dsp.Row, bins)
	for i := range given {
		z[i][lane] = rng.Float32()
	}
	h := slices.Repeat([]float64{1}, bins)
	for hops := 1; hops <= 3; hops++ {
		next := make([]float64, bins)
		for i := range bins {
			for j := range bins {
				if apart := math.Abs(float64(i - j)); apart > 0 && apart < field {
					next[i] += float64(z[i][lane]-z[j][lane]) / apart * h[j]
				}
			}
		}
		h = next
		newFieldGraph(bins, field).aggregate(got, z[:given], hops)
		for i, want := range h {
			if math.Abs(float64(got[i][lane])-want) > 1e-4 {
				t.Fatalf("%d hops, bin %d: %g, want %g", hops, i, got[i][lane], want)
			}
		}
	}
}
