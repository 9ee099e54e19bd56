package train

import (
	"math"
	"math/rand/v2"
	"sort"
)

type dice struct{ *rand.Rand }

func newDice(seed, stream uint64) dice { return dice{rand.New(rand.NewPCG(seed, stream))} }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d dice) logNormal(sigma float64) float32 { return float32(math.Exp(sigma * d.NormFloat64())) }

func (d dice) sign() float32 { return float32(2*d.IntN(2) - 1) }

func pick[T any](d dice, from []T) T { return from[d.IntN(len(from))] }

// urn gives each of its items as often as its weight says.
type urn[T any] struct {
	items []T
	sums  []float64
}

func (u *urn[T]) add(item T, weight float64) {
	if n := len(u.sums); n > 0 {
		weight += u.sums[n-1]
	}
	u.items, u.sums = append(u.items, item), append(u.sums, weight)
}

func (u *urn[T]) empty() bool { return len(u.items) == 0 }

func (u *urn[T]) draw(d dice) T {
	return u.items[sort.SearchFloat64s(u.sums, d.Float64()*u.sums[len(u.sums)-1])]
}
