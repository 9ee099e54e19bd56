package main

import (
	"fmt"
	"io"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/lab/eval"
)

func printSummary(s *eval.Summary, models []string) error {
	table := newTable()
	printTexts(table, s.Texts)
	printPeople(table, s.People)
	if len(s.Sources) > 1 {
		printSources(table, s.Sources)
	}
	if len(s.Budgets) > 0 {
		printBudgets(table, s.Budgets)
	}
	printOverall(table, s, models)
	return table.Flush()
}

func printPeople(table io.Writer, people []*eval.Person) {
	fmt.Fprintln(table, "person\tAUROC\tfound\tdelay\tfalse alerts\tbackground\tlevel")
	quiet := 0
	for _, p := range people {
		if p.Seizures == 0 && p.AllFalseAlerts() == 0 && len(people) > 30 {
			quiet++
			continue
		}
		fmt.Fprintf(table, "%s\t%s\t%d of %d\t%s\t%d\t%.2f h\t%g\n",
			text.Line(p.Name), p.AUROC.Text(3), p.Found, p.Seizures, p.MedianDelay.Text(1), p.AllFalseAlerts(), p.AllHours(), p.Level)
	}
	if quiet > 0 {
		fmt.Fprintf(table, "and %d people with no seizure and no alert\n", quiet)
	}
}

func printSources(table io.Writer, sources []eval.Source) {
	fmt.Fprintln(table, "\nsource\tAUROC\tfound\tdelay\tfalse alerts\tbackground")
	for _, s := range sources {
		name := text.Line(s.Name)
		if s.Apart {
			name += " (apart)"
		}
		fmt.Fprintf(table, "%s\t%s\t%d of %d\t%s\t%d\t%.2f h\n",
			name, s.AUROC.Text(3), s.Found, s.Seizures, s.MedianDelay.Text(1), s.AllFalseAlerts(), s.AllHours())
	}
}

func printBudgets(table io.Writer, budgets []eval.Budget) {
	fmt.Fprintln(table, "\nbudget a day\tsensitivity\tdelay\tfalse alerts, with each fold's level chosen on the others")
	for _, b := range budgets {
		fmt.Fprintf(table, "%g\t%s\t%s\t%d in %.1f h\n", b.PerDay, b.Sensitivity.Text(3), b.MedianDelay.Text(1), b.AllFalseAlerts(), b.AllHours())
	}
}

func printOverall(table io.Writer, s *eval.Summary, models []string) {
	cold := s.ColdStart
	fmt.Fprintf(table, "\noverall\t\t95%% interval\tcold start\t\n")
	fmt.Fprintf(table, "AUROC\t%s\t%s\t\tmean of people", s.AUROC.Text(3), s.Interval("auroc", 3))
	for _, name := range models {
		fmt.Fprintf(table, "; %s %s", name, s.Models[name].Text(3))
	}
	fmt.Fprintf(table, "\nsensitivity\t%s\t%s\t%s\tmean of people; %d of %d seizures\n",
		s.Sensitivity.Text(3), s.Interval("sensitivity", 2), cold.Sensitivity.Text(3), s.Found, s.Seizures)
	fmt.Fprintf(table, "median delay, s\t%s\t%s\t%s\tfrom onset to alert\n", s.MedianDelay.Text(1), s.Interval("median_delay", 1), cold.MedianDelay.Text(1))
	fmt.Fprintf(table, "coverage\t%s\t%s\t%s\tof the found seizures of 60 s or more\n", s.Coverage.Text(3), s.Interval("coverage", 2), cold.Coverage.Text(3))
	fmt.Fprintf(table, "median overrun, s\t%s\t%s\t%s\tfrom their end until the alert resolves\n",
		s.MedianOverrun.Text(1), s.Interval("median_overrun", 1), cold.MedianOverrun.Text(1))
	fmt.Fprintf(table, "false alerts a day\t%s\t%s\t%s\t%d in %.1f h of seizure-free recordings, %d in %.1f h between seizures\n",
		s.FalsePerDay.Text(1), s.Interval("false_alerts_per_day", 1), cold.FalsePerDay.Text(1), s.FalseAlerts, s.Hours, s.OtherFalseAlerts, s.OtherHours)
}
