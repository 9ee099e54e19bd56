// Package report writes an evaluation as one HTML page that needs nothing else.
package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/lab/eval"
)

//go:embed report.html
var source string

var page = template.Must(template.New("report").Parse(source))

// Report is what the page shows.
type Report struct {
	*eval.Summary
	Settings detector.Settings
	Stress   eval.Stress
	// Cautions are printed at the top.
	Cautions []string
}

// casesEach is how many misses, and how many false alerts, have their EEG shown. No person has more than casesPerPerson.
const (
	casesEach      = 6
	casesPerPerson = 2
)

// Write reads the EEG of the worst cases, and writes the page.
func (r *Report) Write(w io.Writer) error {
	misses, falseAlerts := r.cases()
	for _, c := range slices.Concat(misses, falseAlerts) {
		if err := c.draw(r.Settings, r.Stress); err != nil {
			return err
		}
	}
	return page.Execute(w, struct {
		*Report
		Curve, Calibration *chart
		Misses, Mistakes   []*excerpt
	}{r, r.curve(), r.calibration(), misses, falseAlerts})
}

func (r *Report) curve() *chart {
	sweep := eval.Sweep(r.People, r.Settings.Rules.Seizure)
	most := max(10, 3*float64(r.FalsePerDay))
	c := newChart(460, 320, "False alerts a day", "Sensitivity", 0, most)
	var points [][2]float64
	for _, p := range sweep {
		if x := float64(p.FalsePerDay); x <= most && p.Sensitivity.Known() {
			if points = append(points, [2]float64{x, float64(p.Sensitivity)}); int(math.Round(p.Level*100))%10 == 0 {
				c.mark("point", x, float64(p.Sensitivity), fmt.Sprint(p.Level))
			}
		}
	}
	c.line("score", points)
	c.mark("chosen", float64(r.FalsePerDay), float64(r.Sensitivity), "")
	return c
}

// calibration weighs each person alike, and their ictal and other windows alike, which is the mix that the models are
// calibrated for.
func (r *Report) calibration() *chart {
	const bins = 10
	var weight, score, ictal [bins]float64
	for _, p := range r.People {
		var counts, sums [2][bins]float64
		var totals [2]float64
		for _, s := range p.Recordings {
			s.EachWindow(func(i int, isIctal bool) {
				class := 0
				if isIctal {
					class = 1
				}
				if i >= 0 {
					bin := min(int(s.Scores[i]*bins), bins-1)
					counts[class][bin], sums[class][bin], totals[class] = counts[class][bin]+1, sums[class][bin]+s.Scores[i], totals[class]+1
				}
			})
		}
		for bin := 0; bin < bins && totals[0] > 0 && totals[1] > 0; bin++ {
			for class, total := range totals {
				weight[bin], score[bin] = weight[bin]+counts[class][bin]/total, score[bin]+sums[class][bin]/total
			}
			ictal[bin] += counts[1][bin] / totals[1]
		}
	}
	c := newChart(460, 320, "Score", "Share of windows that are ictal", 0, 1)
	c.line("guide", [][2]float64{{0, 0}, {1, 1}})
	var points [][2]float64
	for bin, w := range weight {
		if w > 0 {
			points = append(points, [2]float64{score[bin] / w, ictal[bin] / w})
			c.mark("point", score[bin]/w, ictal[bin]/w, "")
		}
	}
	c.line("score", points)
	return c
}

// cases picks the longest missed seizures, and the false alerts that scored highest for longest.
func (r *Report) cases() (misses, falseAlerts []*excerpt) {
	for _, p := range r.People {
		rule := eval.At(r.Settings.Rules.Seizure, p.Level)
		var own [2][]*excerpt
		for _, s := range p.Recordings {
			o := s.Outcome(rule)
			for _, e := range o.Missed {
				own[0] = append(own[0], &excerpt{
					Scored: s, rule: rule, at: (e.Onset + e.End) / 2, badness: e.End - e.Onset,
					What: fmt.Sprintf("a seizure of %.0f s from %.0f s was missed", e.End-e.Onset, e.Onset),
				})
			}
			for _, e := range o.False {
				total := 0.0
				for i, end := range s.Ends {
					if end >= e.Onset && end <= e.End {
						total += s.Scores[i]
					}
				}
				own[1] = append(own[1], &excerpt{Scored: s, rule: rule, at: e.Raised - 3, badness: total, What: fmt.Sprintf("a false alert was raised at %.0f s", e.Raised)})
			}
		}
		misses, falseAlerts = append(misses, worst(own[0], casesPerPerson)...), append(falseAlerts, worst(own[1], casesPerPerson)...)
	}
	return worst(misses, casesEach), worst(falseAlerts, casesEach)
}

func worst(cases []*excerpt, n int) []*excerpt {
	slices.SortStableFunc(cases, func(a, b *excerpt) int { return cmp.Compare(b.badness, a.badness) })
	return cases[:min(n, len(cases))]
}
