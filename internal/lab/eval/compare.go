package eval

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/lab/corpus"
	"github.com/ictal/ictal/internal/patient"
)

// Comparison is the figures on the recordings that were not learned from, without learning and with it.
type Comparison struct {
	Verdicts Verdicts `json:"verdicts"`
	Without  Figures  `json:"without"`
	With     Figures  `json:"with"`
	// Removed is the share of the AUROC's distance from 1 that learning removed.
	Removed Figure   `json:"auroc_distance_removed"`
	People  []*Pupil `json:"people"`
}

// Pupil is one person's part in a comparison.
type Pupil struct {
	Name    string  `json:"person"`
	Without Figures `json:"without"`
	With    Figures `json:"with"`
	// Refused says why nothing was learned. The person then counts with the same figures on both sides.
	Refused string `json:"refused,omitempty"`
}

// Change is what learning did to the person's AUROC.
func (p *Pupil) Change() Figure { return p.With.AUROC - p.Without.AUROC }

// Worst is the person whose AUROC learning helped least, or nil if nobody has one.
func (c *Comparison) Worst() (worst *Pupil) {
	for _, p := range c.People {
		if p.Change().Known() && (worst == nil || p.Change() < worst.Change()) {
			worst = p
		}
	}
	return worst
}

// Learn has each person's first recordings teach a model, and scores their others again with it. It leaves out people
// who have no seizure to learn from, or no recording left to test on. done is called after each person.
func (j Job) Learn(ctx context.Context, people []*Person, v Verdicts, done func()) (*Comparison, error) {
	out := &Comparison{Verdicts: v}
	var without, with []*Person
	for _, p := range people {
		c, err := j.newCourse(p, v)
		if err != nil {
			return nil, err
		}
		if len(c.seizures) > 0 && len(c.rest) > 0 {
			pupil, scored := &Pupil{Name: p.Name}, c.rest
			if model, why := c.fit(v); why != nil {
				pupil.Refused = why.Error()
			} else if scored, err = c.rescore(ctx, model); err != nil {
				return nil, err
			}
			before, after := c.judge(p, c.rest), c.judge(p, scored)
			pupil.Without, pupil.With = before.Figures, after.Figures
			out.People, without, with = append(out.People, pupil), append(without, before), append(with, after)
		}
		done()
	}
	if len(out.People) == 0 {
		return nil, errors.New("nobody has both a recording with a seizure to learn from, and another to test on; give each person's recordings one sub- folder")
	}
	out.Without, out.With = Pool(without), Pool(with)
	out.Removed = Figure(math.NaN())
	if out.Without.AUROC < 1 {
		out.Removed = (out.With.AUROC - out.Without.AUROC) / (1 - out.Without.AUROC)
	}
	return out, nil
}

func (c *course) rescore(ctx context.Context, model *patient.Model) ([]*Scored, error) {
	job := c.job
	job.Warn, job.Done = func(string) {}, func(*corpus.Recording) {}
	job.Settings = func(string) detector.Settings {
		settings := c.settings
		settings.Adviser = patient.NewAdviser(model, func(string) bool { return true })
		return settings
	}
	var recordings []*corpus.Recording
	for _, s := range c.rest {
		recordings = append(recordings, s.Recording)
	}
	scored, problems, err := job.Run(ctx, recordings)
	return scored, errors.Join(append(problems, err)...)
}

func (c *course) judge(p *Person, recordings []*Scored) *Person {
	judged := ByPerson(slices.Clone(recordings))[0].Under(c.settings.Rules.Seizure)
	judged.Apart = p.Apart
	return judged
}
