package train

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

// Folds lowers a wish for folds to what the people allow: each fold must leave seizures and background to learn from.
func (d *Dataset) Folds(wish int) (int, error) {
	var err error
	for folds := min(wish, len(d.people)); folds >= 2; folds-- {
		for fold := range folds {
			in, _ := d.split(fold, folds)
			if _, err = newCast(d.Signal, in); err != nil {
				break
			}
		}
		if err == nil {
			return folds, nil
		}
	}
	if _, all := newCast(d.Signal, d.people); all != nil {
		return 0, all
	}
	return 0, errors.New("too few people have seizures to hold any out for calibration; add a second such person, or adapt a shipped model with --from")
}

// Deal puts the people in the order in which they are dealt into folds. Deal 0 goes by name. Any other shuffles them,
// and deals those who have seizures first, so that each fold gets its share.
func (d *Dataset) Deal(deal uint64) {
	slices.SortFunc(d.people, func(a, b *person) int { return cmp.Compare(a.name, b.name) })
	if deal == 0 {
		return
	}
	rng := rand.New(rand.NewPCG(deal, 4))
	rng.Shuffle(len(d.people), func(i, j int) { d.people[i], d.people[j] = d.people[j], d.people[i] })
	slices.SortStableFunc(d.people, func(a, b *person) int { return cmp.Compare(min(b.seizures, 2), min(a.seizures, 2)) })
}

func (d *Dataset) split(fold, folds int) (in, out []*person) {
	for i, p := range d.people {
		if i%folds == fold {
			out = append(out, p)
		} else {
			in = append(in, p)
		}
	}
	return in, out
}

// CrossValidate trains a model without each fold of the people, and calibrates each on the other folds' held-out
// windows. With final, it appends a model of everyone, calibrated on all of those. The result does not depend on
// the number of cores.
func CrossValidate(ctx context.Context, d *Dataset, o Options, folds int, final bool) ([]*model.Trained, error) {
	models := make([]*model.Trained, folds)
	if final {
		models = append(models, nil)
	}
	heldOut := make([][]example, len(models))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for fold := range models {
		group.Go(func() (err error) {
			in, out := d.split(fold, folds)
			models[fold], err = o.Kind.Build(model.Info{
				Signal: d.Signal, Montage: d.Montage, Sizes: o.Sizes, Weight: o.Weight, Training: model.Training{Seed: o.Seed},
			})
			if err == nil {
				err = fit(ctx, d, models[fold], in, o, true)
			}
			if err == nil {
				heldOut[fold] = examples(models[fold], out)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for fold, m := range models {
		m.Info.Calibration = calibrate(slices.Concat(slices.Concat(heldOut[:fold]...), slices.Concat(heldOut[fold+1:]...)))
	}
	return models, nil
}

func fit(ctx context.Context, d *Dataset, m *model.Trained, people []*person, o Options, fresh bool) error {
	s, err := newSampler(d, m, people, o, fresh)
	if err != nil {
		return err
	}
	collector, collects := m.Network.(model.Collector)
	if collects && fresh {
		collector.Prepare(s.draw)
	}
	steps := 0
	stepped := func() {
		if collects {
			collector.Collect()
		}
		steps++
		if steps == o.Recipe.Steps/4 || steps == o.Recipe.Steps*3/5 {
			s.mine(m, steps)
		}
		o.Stepped()
	}
	loss := func(t *nn.Tape) *nn.Tensor {
		t.Frozen = !fresh
		return Loss(t, m.Network, s.draw())
	}
	if err := Descend(ctx, m.Params, o.Recipe, o.Seed, loss, stepped); err != nil {
		return err
	}
	record(&m.Info, people, o)
	return nil
}

func record(info *model.Info, people []*person, o Options) {
	t := &info.Training
	t.Seed, t.Steps, t.Keep = o.Seed, t.Steps+o.Recipe.Steps, o.Recipe.Keep
	for _, p := range people {
		t.People, t.Seizures, t.Hours = append(t.People, p.name), t.Seizures+p.seizures, t.Hours+p.seconds/3600
		info.Leads = append(info.Leads, p.leads...)
	}
	slices.Sort(t.People)
	slices.Sort(info.Leads)
	t.People, info.Leads, t.Hours = slices.Compact(t.People), slices.Compact(info.Leads), math.Round(t.Hours*100)/100
}

// Adapt goes on training m on a few recordings. It keeps m's batch statistics and calibration, which a handful of
// people could not estimate better.
func Adapt(ctx context.Context, d *Dataset, m *model.Trained, o Options) error {
	m.Info.Weight = o.Weight
	return fit(ctx, d, m, d.people, o, false)
}
