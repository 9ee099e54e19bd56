package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/lab/eval"
	"github.com/ictal/ictal/internal/lab/report"
	"github.com/ictal/ictal/internal/sources/simulate"
)

type evalFlags struct {
	measureFlags
	json   bool
	budget float64
	report string
	stress eval.Stress

	learn    bool
	verdicts string
}

func evalCommand() *cobra.Command {
	var f evalFlags
	cmd := &cobra.Command{
		Use:   "eval DIR ...",
		Short: "Measure models on annotated recordings",
		Long: "Measure models on the annotated recordings under each DIR: for each person, and overall.\n" +
			"A seizure is found if an alert is raised between its onset and 4 s after its end. Only time that was scored counts.\n" +
			"Before each recording, the alert rule is shown that person's other seizure-free ones, as in one stay.",
		Example: "  ictal eval recordings/ --report report.html\n  ictal eval --folds 5 --model ssgcnet recordings/",
		Args:    takes(1, -1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), args) },
	}
	f.addTo(cmd)
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	cmd.Flags().Float64Var(&f.budget, "budget", 0, "give each fold of the people the threshold that keeps the other folds within `N` false alerts a day")
	cmd.Flags().StringVar(&f.report, "report", "", "write an HTML page to this `FILE`; it shows EEG, so treat it as patient data")
	cmd.Flags().StringVar(&f.stress.Artefact, "artefact", "", "lay a simulated artefact over every recording: "+strings.Join(simulate.Artefacts(), ", "))
	cmd.Flags().StringSliceVar(&f.stress.Electrodes, "electrodes", nil, "leave only these electrodes on, as in F7,T7,P7")
	cmd.Flags().BoolVar(&f.learn, "learn", false, "confirm each person's first seizure, and compare their other recordings with and without learning from it")
	cmd.Flags().StringVar(&f.verdicts, "verdicts", "", fmt.Sprintf("with --learn, try other `VERDICTS`: %v (default one)", eval.AllVerdicts))
	cmd.MarkFlagsMutuallyExclusive("learn", "budget")
	cmd.MarkFlagsMutuallyExclusive("learn", "report")
	return cmd
}

func (f *evalFlags) compare(ctx context.Context, m *measurement) error {
	job := eval.Job{Settings: m.panel.Settings, Alter: f.stress.Alter}
	c, err := job.Learn(ctx, m.people, cmp.Or(eval.Verdicts(f.verdicts), eval.FirstSeizure), newProgress("learning", len(m.people)).step)
	switch {
	case err != nil:
		return err
	case f.json:
		return printJSON(c)
	}
	return printComparison(c)
}

func (f *evalFlags) run(ctx context.Context, dirs []string) error {
	if !(f.budget >= 0) {
		return wrongCall("--budget is %g; write a number of false alerts a day", f.budget)
	}
	if f.verdicts != "" && (!f.learn || !slices.Contains(eval.AllVerdicts, eval.Verdicts(f.verdicts))) {
		return wrongCall("--verdicts is %q; give --learn, and one of %v", f.verdicts, eval.AllVerdicts)
	}
	if err := f.stress.Check(); err != nil {
		return usageError{err}
	}
	c, err := f.texts.find(dirs)
	if err != nil {
		return err
	}
	var page *outfile.File
	if f.report != "" {
		if page, err = outfile.Create(f.report, slices.Concat(c.Files(), f.models, []string{f.config})...); err != nil {
			return err
		}
		defer page.Discard()
	}
	m, err := f.measure(ctx, c, f.stress.Alter)
	if err != nil {
		return err
	}
	if f.learn {
		return errors.Join(f.compare(ctx, m), unread(m.problems))
	}
	settings := m.panel.Settings("")
	people := eval.Under(m.people, settings.Rules.Seizure)
	if f.budget > 0 {
		people = eval.HeldOut(m.people, settings.Rules.Seizure, f.budget)
	}
	summary := eval.Summarise(people, settings.Rules.Seizure, settings.Ensemble.Names())
	summary.Texts = c.Texts.Sorted()
	if f.json {
		err = printJSON(summary)
	} else {
		err = printSummary(summary, settings.Ensemble.Names())
	}
	if err == nil && page != nil {
		r := report.Report{Summary: summary, Settings: settings, Stress: f.stress, Cautions: m.cautions}
		for _, problem := range m.problems {
			r.Cautions = append(r.Cautions, "left out: "+problem.Error())
		}
		if err = r.Write(page); err == nil {
			err = page.Commit()
		}
	}
	return errors.Join(err, unread(m.problems))
}
