package main

import (
	"fmt"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/lab/eval"
)

func printComparison(c *eval.Comparison) error {
	table := newTable()
	fmt.Fprintln(table, "person\tAUROC\tlearned\tfound\tlearned\tfalse alerts\tlearned\t")
	for _, p := range c.People {
		remark := ""
		if p.Refused != "" {
			remark = "not learned: " + p.Refused
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d of %d\t%d\t%d\t%d\t%s\n", text.Line(p.Name), p.Without.AUROC.Text(3), p.With.AUROC.Text(3),
			p.Without.Found, p.Without.Seizures, p.With.Found, p.Without.AllFalseAlerts(), p.With.AllFalseAlerts(), remark)
	}
	without, with := c.Without, c.With
	fmt.Fprintln(table, "\noverall\twithout\twith learning\t")
	fmt.Fprintf(table, "AUROC\t%s\t%s\tmean of people; share of its distance from 1 removed: %s\n", without.AUROC.Text(3), with.AUROC.Text(3), c.Removed.Text(2))
	fmt.Fprintf(table, "sensitivity\t%s\t%s\tmean of people; %d and %d of %d seizures\n",
		without.Sensitivity.Text(3), with.Sensitivity.Text(3), without.Found, with.Found, with.Seizures)
	fmt.Fprintf(table, "median delay, s\t%s\t%s\tfrom onset to alert\n", without.MedianDelay.Text(1), with.MedianDelay.Text(1))
	fmt.Fprintf(table, "false alerts\t%d\t%d\tin %.1f h\n", without.AllFalseAlerts(), with.AllFalseAlerts(), with.AllHours())
	if worst := c.Worst(); worst != nil {
		fmt.Fprintf(table, "worst AUROC change\t\t%+.3f\t%s\n", worst.Change(), text.Line(worst.Name))
	}
	return table.Flush()
}
