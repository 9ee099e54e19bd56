package eval

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/catalog"
)

// Advice is a threshold for a budget, and how far to trust it.
type Advice struct {
	Rule     detector.SeizureRule
	Budget   float64
	Chosen   Figures
	HeldOut  *Figures // nil if there are too few people
	Cautions []string
}

// Folds is how many folds the people are dealt into, in the order of their names, when a threshold is held out.
const Folds = 5

// Advise chooses a threshold for a budget of false alerts a day.
func Advise(people []*Person, rule detector.SeizureRule, perDay float64) (*Advice, error) {
	point, met := Choose(Sweep(people, rule), perDay)
	hours := float64(point.Hours + point.OtherHours)
	if hours == 0 {
		return nil, errors.New("the recordings have no EEG clear of a seizure, so false alerts cannot be counted; add seizure-free recordings")
	}
	a := &Advice{Rule: rule, Budget: perDay, Chosen: point.Figures}
	if a.Rule.Threshold = point.Threshold; a.Rule.Release > point.Threshold {
		a.Rule.Release = 0
	}
	if len(people) >= Folds {
		a.HeldOut = new(Pool(HeldOut(people, rule, perDay)))
	}
	if !met {
		a.Cautions = append(a.Cautions, fmt.Sprintf("no threshold meets the budget: the highest gives %s false alerts a day; see them with `ictal eval --report`", point.FalsePerDay.Text(1)))
	}
	if needed := hoursToSupport(perDay); hours < needed {
		a.Cautions = append(a.Cautions, fmt.Sprintf("the recordings are too short to support this budget: showing %g a day takes at least %.0f h free of seizures, and they have %.1f h",
			perDay, needed, hours))
	}
	if point.Seizures == 0 {
		a.Cautions = append(a.Cautions, "the recordings have no seizures, so what this threshold misses is not known")
	}
	return a, nil
}

// YAML is the advice as settings, with the models and montage that it holds for.
func (a *Advice) YAML(c *config.Config) string {
	var out strings.Builder
	expect := func(title string, f Figures) {
		fmt.Fprintf(&out, "# %s\n#   sensitivity %s (%d of %d seizures), median delay %s s, %s false alerts a day (%d in %.1f h; up to %s is plausible)\n",
			title, f.Sensitivity.Text(2), f.Found, f.Seizures, f.MedianDelay.Text(1), f.FalsePerDay.Text(1),
			f.FalseAlerts+f.OtherFalseAlerts, f.Hours+f.OtherHours, f.MostPerDay().Text(1))
	}
	expect(fmt.Sprintf("For a budget of %g false alerts a day. On the recordings that it was chosen on:", a.Budget), a.Chosen)
	if a.HeldOut != nil {
		expect("To expect on new people, from choosing it without each fifth of these in turn:", *a.HeldOut)
	}
	for _, caution := range a.Cautions {
		fmt.Fprintf(&out, "# Caution: %s.\n", caution)
	}
	var models []string
	for _, name := range c.Models {
		if !slices.Contains(catalog.Names(), name) {
			path, _ := filepath.Abs(name)
			name = fmt.Sprintf("%q", strings.ReplaceAll(path, "${", "$${"))
		}
		models = append(models, name)
	}
	r := a.Rule
	fmt.Fprintf(&out, "models: [%s]\nmontage: %s\nalerts:\n  seizure:\n    threshold: %g\n    smoothing: %v\n    min_duration: %v\n    merge_gap: %v\n",
		strings.Join(models, ", "), c.Montage, r.Threshold, r.Smoothing, r.MinDuration, r.MergeGap)
	if r.Release > 0 {
		fmt.Fprintf(&out, "    release: %g\n", r.Release)
	}
	return out.String()
}
