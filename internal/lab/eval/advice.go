package eval

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/catalog"
)

// Advice is a threshold for a budget, and how far to trust it.
type Advice struct {
	Rule   detector.SeizureRule
	Budget float64
	// Supported is false if the recordings cannot show any threshold to be within the budget. Rule is then as it was.
	Supported bool
	Chosen    Figures  // under Rule
	HeldOut   *Figures // nil if there are too few people or hours
	Cautions  []string
}

// Advise chooses the lowest threshold whose false alerts a day are within a budget with 95% confidence.
func Advise(people []*Person, rule detector.SeizureRule, perDay float64) (*Advice, error) {
	a := &Advice{Rule: rule, Budget: perDay, Chosen: Pool(Under(people, rule))}
	hours, needed := float64(a.Chosen.AllHours()), hoursToSupport(perDay)
	if hours == 0 {
		return nil, errors.New("no EEG clear of a seizure was scored, so false alerts cannot be counted; add seizure-free recordings")
	}
	trials := try(people, rule)
	sweep := trials.without(noFold)
	best, met := choose(sweep, Figures.MostPerDay, perDay)
	switch {
	case met:
		a.take(sweep[best])
		if len(people) >= Folds && hours*(Folds-1)/Folds >= needed {
			a.HeldOut = new(Pool(trials.heldOut(Figures.MostPerDay, perDay)))
		}
	case hours < needed:
		a.caution("the recordings are too short to support this budget, so no threshold is given: showing %g a day takes at least %.0f h "+
			"free of seizures, and %.2f h were scored; add recordings, or raise --budget to %.0f", perDay, needed, hours, math.Ceil(float64(sweep[0].MostPerDay())))
	default:
		a.caution("no threshold can be shown to meet the budget: the highest gives %s false alerts a day, and up to %s is plausible; "+
			"see them with `ictal eval --report`", sweep[0].FalsePerDay.Text(1), sweep[0].MostPerDay().Text(1))
	}
	if a.Chosen.Seizures == 0 {
		a.caution("the recordings have no seizures, so what a threshold misses is not known")
	}
	return a, nil
}

func (a *Advice) take(p Point) {
	a.Supported, a.Chosen, a.Rule = true, p.Figures, At(a.Rule, p.Level)
	if a.Rule.Release > a.Rule.Threshold {
		a.Rule.Release = 0
	}
}

func (a *Advice) caution(format string, args ...any) {
	a.Cautions = append(a.Cautions, fmt.Sprintf(format, args...))
}

// YAML is the advice as a settings file, under comments that say what to expect of it.
func (a *Advice) YAML(c *config.Config) string {
	var out strings.Builder
	expect := func(title string, f Figures) {
		fmt.Fprintf(&out, "# %s\n#   sensitivity %s (%d of %d seizures), median delay %s s, %s false alerts a day (%d in %.1f h; up to %s is plausible)\n",
			title, f.Sensitivity.Text(2), f.Found, f.Seizures, f.MedianDelay.Text(1), f.FalsePerDay.Text(1),
			f.AllFalseAlerts(), f.AllHours(), f.MostPerDay().Text(1))
	}
	if a.Supported {
		expect(fmt.Sprintf("For a budget of %g false alerts a day. On the recordings that it was chosen on:", a.Budget), a.Chosen)
	} else {
		expect("Nothing was tuned. With the present settings:", a.Chosen)
	}
	if a.HeldOut != nil {
		expect("To expect on new people, from choosing it without each fifth of these in turn:", *a.HeldOut)
	}
	for _, caution := range a.Cautions {
		fmt.Fprintf(&out, "# Caution: %s.\n", caution)
	}
	return out.String() + a.Settings(c)
}

// Settings is the rule, with the montage and any models that it holds for.
func (a *Advice) Settings(c *config.Config) string {
	var out strings.Builder
	var models []string
	for _, name := range c.Models {
		if !slices.Contains(catalog.Names(), name) {
			path, _ := filepath.Abs(name)
			name = fmt.Sprintf("%q", strings.ReplaceAll(path, "${", "$${"))
		}
		models = append(models, name)
	}
	if len(models) > 0 {
		fmt.Fprintf(&out, "models: [%s]\n", strings.Join(models, ", "))
	}
	fmt.Fprintf(&out, "montage: %s\n", c.Montage)
	if !a.Supported {
		return out.String()
	}
	r := a.Rule
	fmt.Fprintf(&out, "alerts:\n  seizure:\n    threshold: %g\n    evidence: %v\n    floor: %g\n    baseline: %g\n    smoothing: %v\n    min_duration: %v\n    merge_gap: %v\n",
		r.Threshold, r.Evidence, r.Floor, r.Baseline, r.Smoothing, r.MinDuration, r.MergeGap)
	if r.Release > 0 {
		fmt.Fprintf(&out, "    release: %g\n", r.Release)
	}
	return out.String()
}
