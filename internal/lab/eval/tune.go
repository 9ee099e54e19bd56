package eval

import (
	"math"
	"slices"

	"github.com/ictal/ictal/detector"
)

// Level is the setting that most decides how readily a rule alerts: its floor if it weighs evidence, or else its threshold.
func Level(rule detector.SeizureRule) float64 {
	if rule.Evidence > 0 {
		return rule.Floor
	}
	return rule.Threshold
}

// At returns the rule at another level. A floor that rises takes the threshold's odds up with its own.
func At(rule detector.SeizureRule, level float64) detector.SeizureRule {
	switch {
	case rule.Evidence == 0:
		rule.Threshold = level
		return rule
	case level > rule.Floor && rule.Threshold < 1:
		odds := func(p float64) float64 { return p / (1 - p) }
		raised := odds(rule.Threshold) * odds(level) / odds(rule.Floor)
		rule.Threshold = math.Floor(1e4*raised/(1+raised)) / 1e4
	}
	rule.Floor = level
	return rule
}

// Point is the figures at one level.
type Point struct {
	Level float64
	Figures
}

// lowestLevel, in hundredths, is as far as a sweep goes. Much lower, an alert never resolves, and one alert
// that lasts all day would count as few.
const lowestLevel = 30

// Folds is how many folds the people are dealt into when a threshold is held out, unless the models' folds say.
const Folds = 5

// trials has everyone's figures at each level, from the highest down.
type trials [][]*Person

func try(people []*Person, rule detector.SeizureRule) (t trials) {
	for hundredths := 99; hundredths >= lowestLevel; hundredths-- {
		t = append(t, Under(people, At(rule, float64(hundredths)/100)))
	}
	return t
}

// without pools each trial's people, but for one fold.
func (t trials) without(fold int) (points []Point) {
	for _, people := range t {
		others := slices.DeleteFunc(slices.Clone(people), func(p *Person) bool { return p.Fold == fold })
		points = append(points, Point{people[0].Level, Pool(others)})
	}
	return points
}

const noFold = -1

// Sweep tries levels from the highest down, with the rest of the rule as it is.
func Sweep(people []*Person, rule detector.SeizureRule) []Point {
	return try(people, rule).without(noFold)
}

// choose lowers the level for as long as a rate of false alerts stays within a budget for the day, and returns
// its place in the sweep. If even the highest level is over the budget, it returns that one and false.
func choose(sweep []Point, rate func(Figures) Figure, perDay float64) (best int, met bool) {
	for i, p := range sweep {
		if !(float64(rate(p.Figures)) <= perDay) {
			break
		}
		best, met = i, true
	}
	return best, met
}

func measuredRate(f Figures) Figure { return f.FalsePerDay }

// HeldOut gives each fold of the people the level that the other folds would choose for a budget.
func HeldOut(people []*Person, rule detector.SeizureRule, perDay float64) []*Person {
	return try(people, rule).heldOut(measuredRate, perDay)
}

func (t trials) heldOut(rate func(Figures) Figure, perDay float64) (out []*Person) {
	chosen := map[int]int{}
	for i, p := range t[0] {
		if _, ok := chosen[p.Fold]; !ok {
			chosen[p.Fold], _ = choose(t.without(p.Fold), rate, perDay)
		}
		out = append(out, t[chosen[p.Fold]][i])
	}
	return out
}

// hoursToSupport is how much background it takes to show a rate even if no false alert is seen: the rule of three.
func hoursToSupport(perDay float64) float64 { return 3 * 24 / perDay }
