package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/lab/corpus"
	"github.com/ictal/ictal/internal/lab/eval"
	"github.com/ictal/ictal/internal/lab/train"
)

// measureFlags are shared by the commands that score annotated recordings.
type measureFlags struct {
	scoringFlags
	texts    textFlags
	folds    int
	foldsDir string
	seed     uint64
	deal     uint64
	apart    []string
}

func (f *measureFlags) addTo(cmd *cobra.Command) {
	f.scoringFlags.addTo(cmd)
	f.texts.addTo(cmd)
	cmd.Flags().IntVar(&f.folds, "folds", 0, "cross-validate: train each --model kind without each of `N` folds of the people, and score that fold with it")
	cmd.Flags().StringVar(&f.foldsDir, "folds-dir", "", "score each person with the fold's models in `DIR` that never saw them; with --folds, keep the models there")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "seed of the training that --folds does")
	addDealFlag(cmd, &f.deal)
	cmd.Flags().StringSliceVar(&f.apart, "apart", nil, "keep the seizures of these `SOURCES` (folders of people) out of the overall figures; their false alerts still count")
}

// measurement is recordings, scored.
type measurement struct {
	panel    *eval.Panel
	people   []*eval.Person
	cautions []string
	problems []error
}

// measure scores a corpus. alter may be nil.
func (f *measureFlags) measure(ctx context.Context, c *corpus.Corpus, alter func(*corpus.Recording) func(*dsp.Frame)) (*measurement, error) {
	for _, source := range f.apart {
		if !slices.Contains(c.Sources(), source) {
			return nil, wrongCall("--apart names %q, but the sources are %s", source, text.Line(strings.Join(c.Sources(), ", ")))
		}
	}
	panel, err := f.panel(ctx, c)
	if err != nil {
		return nil, err
	}
	var cautions []string
	if n := len(c.Texts.Doubts()); n > 0 { // a note may name a patient, so the report only counts them
		cautions = append(cautions, fmt.Sprintf("%d of the annotations' texts were doubtful; the command's warnings quote them", n))
	}
	if seen := slices.DeleteFunc(c.People(), func(person string) bool { return !panel.Saw(person) }); len(seen) > 0 {
		cautions = append(cautions, fmt.Sprintf("the models were trained on %d of these people (%s), so their figures are too kind; --folds 5 holds each person out",
			len(seen), strings.Join(seen[:min(len(seen), 5)], ", ")))
		warn(cautions[len(cautions)-1])
	}
	seconds := 0
	for _, r := range c.Recordings {
		seconds += int(r.Seconds)
	}
	bar := newProgress("scoring", seconds)
	job := eval.Job{Settings: panel.Settings, Alter: alter, Warn: warn, Done: func(r *corpus.Recording) { bar.add(int(r.Seconds)) }}
	scored, problems, err := job.Run(ctx, c.Recordings)
	if err != nil {
		return nil, err
	}
	if problems = append(c.Problems, problems...); len(scored) == 0 {
		return nil, unread(problems)
	}
	people := eval.ByPerson(scored)
	panel.Deal(people)
	for _, p := range people {
		p.Apart = slices.Contains(f.apart, p.Source)
	}
	for _, path := range eval.Unscored(people) {
		caution := path + ": nothing was scored, so it adds no seizure-free time, and its seizures count as missed; `ictal detect` on it says why"
		cautions = append(cautions, caution)
		warn(caution)
	}
	return &measurement{panel, people, cautions, problems}, nil
}

func (f *measureFlags) panel(ctx context.Context, c *corpus.Corpus) (*eval.Panel, error) {
	settings, err := f.settings()
	if err != nil {
		return nil, err
	}
	if f.folds == 0 && f.foldsDir == "" {
		return eval.NewPanel(settings, [][]string{settings.Models})
	}
	for _, kind := range settings.Models {
		if _, err := catalog.Find(kind); err != nil {
			return nil, wrongCall("folds are made from kinds of model, not from files: %v", err)
		}
	}
	dir, folds := f.foldsDir, f.folds
	if dir == "" {
		if dir, err = os.MkdirTemp("", "ictal-folds"); err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
	}
	if folds != 0 {
		if folds, err = f.trainFolds(ctx, c, settings, dir); err != nil {
			return nil, err
		}
	} else if folds = train.CountFolds(dir, settings.Models[0]); folds == 0 {
		return nil, fmt.Errorf("%s holds no folds of %s; add --folds 5 to train them", dir, settings.Models[0])
	}
	files := make([][]string, folds)
	for fold := range files {
		for _, kind := range settings.Models {
			files[fold] = append(files[fold], train.FoldPath(dir, kind, fold))
		}
	}
	return eval.NewPanel(settings, files)
}

func (f *measureFlags) trainFolds(ctx context.Context, c *corpus.Corpus, settings *config.Config, dir string) (int, error) {
	if f.folds < 2 {
		return 0, wrongCall("--folds is %d; write 2 or more", f.folds)
	}
	if err := cmp.Or(train.Check(c, false), os.MkdirAll(dir, 0o755)); err != nil {
		return 0, errors.Join(err, unread(c.Problems))
	}
	montage := dsp.Longitudinal
	if settings.Montage == dsp.AsRecorded {
		montage = dsp.AsRecorded
	}
	d, err := train.Load(ctx, c, train.DefaultSignal, montage, func(string) {}, newProgress("reading", len(c.Recordings)).step)
	if err != nil {
		return 0, err
	}
	d.Deal(f.deal)
	folds, err := d.Folds(f.folds)
	if err != nil {
		return 0, err
	}
	for _, name := range settings.Models {
		o := train.Options{Seed: f.seed}
		if o.Kind, err = catalog.Find(name); err != nil {
			return 0, err
		}
		if err := o.Complete(nil); err != nil {
			return 0, err
		}
		o.Stepped = newProgress("training "+name, folds*o.Recipe.Steps).step
		models, err := train.CrossValidate(ctx, d, o, folds, false)
		if err == nil {
			err = train.SaveFolds(dir, models)
		}
		if err != nil {
			return 0, err
		}
	}
	return folds, nil
}
