package patient

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
)

const (
	// ridge is strong, because the windows of one seizure overlap and are nearly alike.
	ridge = 0.2
	// leastSpread keeps a feature that happened not to vary from deciding alone.
	leastSpread = 0.1
)

var errAlike = errors.New("the confirmed seizures look too like the patient's ordinary EEG; check their onsets and ends, and mark any that were missed")

type example struct {
	x      []float64
	sign   float64 // 1 for a seizure, and -1 for none
	weight float64
}

// regress fits a logistic regression in which the seizures weigh as much as all the rest, and so do the false alerts as
// the background. It scales the result so that the background's mean gives 0, and the seizures' 1.
func regress(seizures, background, refuted [][]float64) (centre, weights []float64, err error) {
	centre, quietVariance := moments(background)
	_, ictalVariance := moments(seizures)
	spread := make([]float64, len(centre))
	for i := range spread {
		spread[i] = math.Sqrt((quietVariance[i]+ictalVariance[i])/2) + leastSpread
	}
	var examples []example
	add := func(windows [][]float64, sign, share float64) {
		for _, x := range windows {
			examples = append(examples, example{standardised(x, centre, spread), sign, share / float64(len(windows))})
		}
	}
	add(seizures, 1, 0.5)
	if len(refuted) == 0 {
		add(background, -1, 0.5)
	} else {
		add(background, -1, 0.25)
		add(refuted, -1, 0.25)
	}
	weights = minimise(examples)[:len(centre)]
	apart := 0.0
	for _, e := range examples[:len(seizures)] {
		apart += floats.Dot(weights, e.x[:len(weights)]) / float64(len(seizures))
	}
	if !(apart > 1e-6) {
		return nil, nil, errAlike
	}
	for i := range weights {
		weights[i] /= spread[i] * apart
	}
	return centre, weights, nil
}

// moments gives each feature's mean and variance over the windows that have it.
func moments(windows [][]float64) (means, variances []float64) {
	means, variances = make([]float64, len(windows[0])), make([]float64, len(windows[0]))
	var column []float64
	for i := range means {
		column = column[:0]
		for _, x := range windows {
			column = append(column, x[i])
		}
		if column = slices.DeleteFunc(column, math.IsNaN); len(column) > 0 {
			means[i], variances[i] = stat.PopMeanVariance(column, nil)
		}
	}
	return means, variances
}

// standardised has 0 for a feature that is missing, and a last 1 for the bias.
func standardised(x, centre, spread []float64) []float64 {
	out := make([]float64, len(x), len(x)+1)
	for i, v := range x {
		if !math.IsNaN(v) {
			out[i] = (v - centre[i]) / spread[i]
		}
	}
	return append(out, 1)
}

func minimise(examples []example) []float64 {
	bias := len(examples[0].x) - 1
	problem := optimize.Problem{
		Func: func(w []float64) float64 {
			loss := ridge / 2 * floats.Dot(w[:bias], w[:bias])
			for _, e := range examples {
				margin := e.sign * floats.Dot(w, e.x)
				loss += e.weight * (max(0, -margin) + math.Log1p(math.Exp(-math.Abs(margin))))
			}
			return loss
		},
		Grad: func(gradient, w []float64) {
			floats.ScaleTo(gradient, ridge, w)
			gradient[bias] = 0
			for _, e := range examples {
				floats.AddScaled(gradient, -e.sign*e.weight/(1+math.Exp(e.sign*floats.Dot(w, e.x))), e.x)
			}
		},
	}
	start := make([]float64, bias+1)
	// The loss is convex, so a search that stops early still leaves its best point, and Fit judges that.
	result, _ := optimize.Minimize(problem, start, &optimize.Settings{GradientThreshold: 1e-5, MajorIterations: 200}, &optimize.LBFGS{})
	if result == nil {
		return start
	}
	return result.X
}
