package graphfrft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/ictal/ictal/dsp/frft"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

func TestTheOperatorIsAFractionalFilter(t *testing.T) {
	const n = 64
	rng := rand.New(rand.NewPCG(1, 1))
	o := newOperator(nn.NewParams(1), "o", kernel.NewFFT(n), func(k int) float64 { return float64(k) }, [channels]float64{2, 4, 8, 12, 20, 30, 40, 50}, 0.3)
	o.angle.Data[0] = 0.7
	fast, x, lane := o.compile(), make([]kernel.Complex, n), make([]complex128, n)
	for k := range x {
		x[k].Re[5], x[k].Im[5] = float32(rng.NormFloat64()), float32(rng.NormFloat64())
		lane[k] = complex128(complex(x[k].Re[5], x[k].Im[5]))
	}
	fast.enter(x)
	for c := range channels {
		got, gain := make([]kernel.Complex, n), make([]complex128, n)
		for k, v := range fast.v[c] {
			gain[k] = complex128(v)
		}
		fast.leave(got, x, c)
		for k, z := range frft.NewPlan(n).Filter(nil, lane, gain, math.Pi/2*math.Tanh(0.7)) {
			if want := cmplx.Abs(z * complex128(fast.u[c][k])); math.Abs(float64(got[k].Re[5])-want) > 1e-4 {
				t.Fatalf("channel %d, point %d: %g, want %g", c, k, got[k].Re[5], want)
			}
		}
	}
}
