package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/corpus"
	"github.com/ictal/ictal/internal/eval"
	"github.com/ictal/ictal/internal/outfile"
	"github.com/ictal/ictal/internal/report"
	"github.com/ictal/ictal/internal/simulate"
	"github.com/ictal/ictal/internal/text"
)

type evalFlags struct {
	measureFlags
	json   bool
	budget float64
	report string
	stress eval.Stress
}

func evalCommand() *cobra.Command {
	var f evalFlags
	cmd := &cobra.Command{
		Use:   "eval DIR ...",
		Short: "Measure models on annotated recordings",
		Long: "Measure models on the annotated recordings under each DIR: for each person, and overall.\n" +
			"A seizure is found if an alert is raised between its onset and 4 s after its end.",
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
	return cmd
}

func (f *evalFlags) run(ctx context.Context, dirs []string) error {
	if !(f.budget >= 0) {
		return wrongCall("--budget is %g; write a number of false alerts a day", f.budget)
	}
	if err := f.stress.Check(); err != nil {
		return usageError{err}
	}
	c, err := corpus.Find(dirs)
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
	settings := m.panel.Settings("")
	people := eval.Under(m.people, settings.Rules.Seizure)
	if f.budget > 0 {
		people = eval.HeldOut(m.people, settings.Rules.Seizure, f.budget)
	}
	summary := eval.Summarise(people, settings.Ensemble.Names())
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

func printSummary(s *eval.Summary, models []string) error {
	table := newTable()
	fmt.Fprintln(table, "person\tAUROC\tfound\tdelay\tfalse alerts\tbackground\tthreshold")
	quiet := 0
	for _, p := range s.People {
		falseAlerts := p.FalseAlerts + p.OtherFalseAlerts
		if p.Seizures == 0 && falseAlerts == 0 && len(s.People) > 30 {
			quiet++
			continue
		}
		fmt.Fprintf(table, "%s\t%s\t%d of %d\t%s\t%d\t%.2f h\t%g\n",
			text.Line(p.Name), p.AUROC.Text(3), p.Found, p.Seizures, p.MedianDelay.Text(1), falseAlerts, p.Hours+p.OtherHours, p.Threshold)
	}
	if quiet > 0 {
		fmt.Fprintf(table, "and %d people with no seizure and no alert\n", quiet)
	}
	fmt.Fprintf(table, "\noverall\t\t95%% interval\t\n")
	fmt.Fprintf(table, "AUROC\t%s\t%s\tmean of people", s.AUROC.Text(3), s.Interval("auroc", 3))
	for _, name := range models {
		fmt.Fprintf(table, "; %s %s", name, s.Models[name].Text(3))
	}
	fmt.Fprintf(table, "\nsensitivity\t%s\t%s\tmean of people; %d of %d seizures\n", s.Sensitivity.Text(3), s.Interval("sensitivity", 2), s.Found, s.Seizures)
	fmt.Fprintf(table, "median delay, s\t%s\t%s\tfrom onset to alert\n", s.MedianDelay.Text(1), s.Interval("median_delay", 1))
	fmt.Fprintf(table, "false alerts a day\t%s\t%s\t%d in %.1f h of seizure-free recordings, %d in %.1f h between seizures\n",
		s.FalsePerDay.Text(1), s.Interval("false_alerts_per_day", 1), s.FalseAlerts, s.Hours, s.OtherFalseAlerts, s.OtherHours)
	return table.Flush()
}
