package eval

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ictal/ictal/detector"
)

// Point is the figures at one threshold.
type Point struct {
	Threshold float64
	Figures
}

// lowestThreshold, in hundredths, is as far as a sweep goes. Much lower, an alert never resolves, and one alert
// that lasts all day would count as few.
const lowestThreshold = 30

// Sweep tries thresholds from the highest down, with the rest of the rule as it is.
func Sweep(people []*Person, rule detector.SeizureRule) (points []Point) {
	for hundredths := 99; hundredths >= lowestThreshold; hundredths-- {
		rule.Threshold = float64(hundredths) / 100
		points = append(points, Point{rule.Threshold, Pool(Under(people, rule))})
	}
	return points
}

// Choose lowers the threshold for as long as false alerts stay within a budget for the day. If even the highest
// threshold is over it, it returns that one and false.
func Choose(sweep []Point, perDay float64) (best Point, met bool) {
	best = sweep[0]
	for _, p := range sweep {
		if !(float64(p.FalsePerDay) <= perDay) {
			break
		}
		best, met = p, true
	}
	return best, met
}

// HeldOut gives each fold of the people the threshold that the other folds would choose for a budget.
func HeldOut(people []*Person, rule detector.SeizureRule, perDay float64) []*Person {
	out := make([]*Person, len(people))
	for fold := range min(Folds, len(people)) {
		var others []*Person
		for i, p := range people {
			if i%Folds != fold {
				others = append(others, p)
			}
		}
		chosen, _ := Choose(Sweep(others, rule), perDay)
		rule.Threshold = chosen.Threshold
		for i := fold; i < len(people); i += Folds {
			out[i] = people[i].Under(rule)
		}
	}
	return out
}

// MostPerDay is the highest rate of false alerts that the count leaves plausible: the 95% bound of a Poisson mean.
func (f Figures) MostPerDay() Figure {
	count := float64(f.FalseAlerts + f.OtherFalseAlerts)
	return 24 * Figure(distuv.Gamma{Alpha: count + 1, Beta: 1}.Quantile(0.95)) / (f.Hours + f.OtherHours)
}

// hoursToSupport is how much background it takes to show a rate even if no false alert is seen: the rule of three.
func hoursToSupport(perDay float64) float64 { return 3 * 24 / perDay }
