package graph_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/ictal/ictal/dsp/graph"
)

// The second lead follows the first by one sample. Both graphs see the link, and Granger's sees its direction.
func Example() {
	window := graph.Window{Leads: 2, Rate: 128, Hop: 64, Hops: 60}
	band := graph.Band{Low: 8, High: 30}
	wpli, granger := graph.NewWPLI(window, 2, band), graph.NewGranger(window, 4, 1e-12, []graph.Band{band})

	rng, hop, last := rand.New(rand.NewPCG(1, 1)), make([]float32, 2*window.Hop), float32(0)
	for range window.Hops {
		for t := range window.Hop {
			hop[2*t], hop[2*t+1] = float32(rng.NormFloat64()), last+0.5*float32(rng.NormFloat64())
			last = hop[2*t]
		}
		wpli.Push(hop)
		granger.Push(hop)
	}
	flow := granger.Graphs(nil)
	fmt.Printf("wPLI %.1f; causality %.1f from the first lead to the second, and %.1f back\n", wpli.Graph(nil)[1], flow[1], flow[2])
	// Output: wPLI 1.0; causality 1.6 from the first lead to the second, and 0.0 back
}

// Heat that starts on one end of a path of three nodes spreads along it.
func ExampleEigen_Operator() {
	var eigen graph.Eigen
	eigen.Decompose(graph.HermitianLaplacian(nil, []float64{0, 1, 0, 1, 0, 1, 0, 1, 0}, 0.25))
	heat := eigen.Operator(nil, func(frequency float64) complex128 { return graph.Power(frequency, 0.5).Heat(1).Gain })
	fmt.Printf("%.2f %.2f %.2f\n", real(heat[0]), real(heat[3]), real(heat[6]))
	// Output: 0.55 0.27 0.18
}
