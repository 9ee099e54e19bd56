package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/lab/train"
	"github.com/ictal/ictal/internal/learn/model"
)

type trainFlags struct {
	kind, out, from, montage, foldsDir string
	folds                              int
	deal                               uint64
	signal                             dsp.Signal
	options                            train.Options
	texts                              textFlags
}

func trainCommand() *cobra.Command {
	f := trainFlags{signal: train.DefaultSignal}
	cmd := &cobra.Command{
		Use:   "train --model KIND --out FILE DIR ...",
		Short: "Train a model on annotated recordings",
		Long: "Train a model on the annotated recordings under each DIR.\n" +
			"It first trains one without each fold of the people, to calibrate the last on people that a model has not seen.\n" +
			"The same recordings and seed give the same file on the same kind of processor.\n\nSizes, for --size:\n" + describeSizes(),
		Example: "  ictal train --model ssgcnet --out site.safetensors recordings/\n" +
			"  ictal train --from ssgcnet --out patient.safetensors recordings/sub-07",
		Args: takes(1, -1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), args) },
	}
	flags, recipe := cmd.Flags(), &f.options.Recipe
	flags.StringVar(&f.kind, "model", "", "the `KIND` to train: "+strings.Join(catalog.Names(), ", "))
	flags.StringVar(&f.out, "out", "", "the model `FILE` to write")
	flags.StringVar(&f.from, "from", "", "go on from this built-in `MODEL` or file, to adapt it to a patient or a site")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "seed of all that is random")
	flags.IntVar(&recipe.Steps, "steps", 0, "steps of training (default: the kind's own)")
	flags.Float64Var(&recipe.LearningRate, "learning-rate", 0, "peak learning rate (default: the kind's own)")
	flags.Float64Var(&recipe.Keep, "keep", 0, "share of each layer's weights that ADMM pruning leaves; 1 for none (default: the kind's own)")
	flags.Float64Var(&f.options.Weight, "weight", 0, "the model's weight in an ensemble (default: the kind's own)")
	flags.StringToIntVar(&f.options.Sizes, "size", nil, "a size of the network, as `NAME=N`")
	flags.IntVar(&f.folds, "folds", 5, "folds of people for calibration")
	flags.StringVar(&f.foldsDir, "folds-dir", "", "also write each fold's model into this `DIR`, for eval --folds-dir")
	addDealFlag(cmd, &f.deal)
	f.texts.addTo(cmd)
	addMontageFlag(cmd, &f.montage)
	flags.Float64Var(&f.signal.Rate, "rate", f.signal.Rate, "the model's sampling rate, in Hz")
	flags.Float64Var(&f.signal.Low, "low", f.signal.Low, "where its band starts, in Hz")
	flags.Float64Var(&f.signal.High, "high", f.signal.High, "where its band ends, in Hz")
	flags.Float64Var(&f.signal.Window, "window", f.signal.Window, "its window, in seconds")
	flags.Float64Var(&f.signal.Hop, "hop", f.signal.Hop, "its hop, in seconds")
	_ = cmd.MarkFlagRequired("out")
	_ = cmd.RegisterFlagCompletionFunc("model", cobra.FixedCompletions(catalog.Names(), cobra.ShellCompDirectiveNoFileComp))
	cmd.MarkFlagsOneRequired("model", "from")
	for _, fixed := range []string{"size", "folds", "folds-dir", "deal", "rate", "low", "high", "window", "hop", "keep"} {
		cmd.MarkFlagsMutuallyExclusive("from", fixed)
	}
	return cmd
}

func describeSizes() string {
	var out strings.Builder
	for _, kind := range catalog.Kinds {
		for _, name := range slices.Sorted(maps.Keys(kind.Sizes)) {
			fmt.Fprintf(&out, "  %-12s %-14s %s\n", kind.Name, fmt.Sprintf("%s=%d", name, kind.Sizes[name].Default), kind.Sizes[name].Meaning)
		}
	}
	return strings.TrimRight(out.String(), "\n")
}

// prepare checks the flags, and returns the model to go on from, if there is one.
func (f *trainFlags) prepare() (start *model.Trained, err error) {
	if f.from != "" {
		if start, err = catalog.Open(f.from); err != nil {
			return nil, err
		}
		if f.kind != "" && f.kind != start.Info.Kind {
			return nil, wrongCall("--model is %s, but %s is a %s; leave --model out", f.kind, f.from, start.Info.Kind)
		}
		f.kind, f.signal, f.montage = start.Info.Kind, start.Info.Signal, cmp.Or(f.montage, string(start.Info.Montage))
		start.Info.Training.From, start.Info.Montage = filepath.Base(f.from), dsp.Montage(f.montage)
	}
	if f.options.Kind, err = catalog.Find(f.kind); err != nil {
		return nil, usageError{err}
	}
	if f.folds < 2 {
		return nil, wrongCall("--folds is %d; calibration needs at least 2", f.folds)
	}
	if err := errors.Join(checkMontage(f.montage), f.signal.Check(), f.options.Complete(start)); err != nil {
		return nil, usageError{err}
	}
	return start, nil
}

func (f *trainFlags) run(ctx context.Context, dirs []string) error {
	start, err := f.prepare()
	if err != nil {
		return err
	}
	c, err := f.texts.find(dirs)
	if err != nil {
		return err
	}
	if err := train.Check(c, start != nil); err != nil {
		return errors.Join(err, unread(c.Problems))
	}
	out, err := outfile.Create(f.out, append(c.Files(), f.from)...)
	if err != nil {
		return err
	}
	defer out.Discard()
	d, err := train.Load(ctx, c, f.signal, cmp.Or(dsp.Montage(f.montage), dsp.Longitudinal), warn, newProgress("reading", len(c.Recordings)).step)
	if err != nil {
		return err
	}
	problems := unread(append(c.Problems, d.Problems...))
	trained, err := f.fit(ctx, d, start)
	if err != nil {
		return errors.Join(err, problems)
	}
	file, err := trained.Encode()
	if err != nil {
		return err
	}
	_, _ = out.Write(file) // Commit reports it
	if err := out.Commit(); err != nil {
		return err
	}
	how := "trained on"
	if start != nil {
		how = "adapted from " + f.from + " to"
	}
	fmt.Printf("Wrote %s: %s, %s %s.\n", f.out, f.kind, how, d.Describe())
	return problems
}

func (f *trainFlags) fit(ctx context.Context, d *train.Dataset, start *model.Trained) (*model.Trained, error) {
	if start != nil {
		f.options.Stepped = newProgress("adapting "+f.kind, f.options.Recipe.Steps).step
		return start, train.Adapt(ctx, d, start, f.options)
	}
	d.Deal(f.deal)
	folds, err := d.Folds(f.folds)
	if err != nil {
		return nil, err
	}
	if f.foldsDir != "" {
		if err := os.MkdirAll(f.foldsDir, 0o755); err != nil {
			return nil, err
		}
	}
	f.options.Stepped = newProgress("training "+f.kind, (folds+1)*f.options.Recipe.Steps).step
	models, err := train.CrossValidate(ctx, d, f.options, folds, true)
	if err == nil && f.foldsDir != "" {
		err = train.SaveFolds(f.foldsDir, models[:folds])
	}
	if err != nil {
		return nil, err
	}
	return models[folds], nil
}

// unread is the error that ends a run which had to leave recordings out, or nil.
func unread(problems []error) error {
	if len(problems) == 0 {
		return nil
	}
	return fmt.Errorf("these recordings were left out (%d):\n%w", len(problems), errors.Join(problems...))
}
