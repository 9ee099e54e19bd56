package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/lab/szcore"
)

func scoreCommand() *cobra.Command {
	var asJSON bool
	var seconds float64
	var texts textFlags
	cmd := &cobra.Command{
		Use:     "score REFERENCE.tsv HYPOTHESIS.tsv",
		Short:   "Compare detected seizures with a reference, by SzCORE's rules",
		Example: "  ictal detect night.edf --out found.tsv\n  ictal score night_events.tsv found.tsv",
		Args:    takes(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			if !(seconds >= 0 && seconds < 1e9) {
				return wrongCall("--duration is %g; write the recording's length in seconds", seconds)
			}
			result, err := score(texts.vocabulary, args[0], args[1], seconds)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(result)
			}
			return printCounts(result)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().Float64Var(&seconds, "duration", 0, "the recording's length in `SECONDS`, if neither file gives it")
	texts.addTo(cmd)
	return cmd
}

func score(v events.Vocabulary, referencePath, hypothesisPath string, seconds float64) (r szcore.Result, err error) {
	reference, err1 := v.ReadFile(referencePath)
	hypothesis, err2 := v.ReadFile(hypothesisPath)
	if err := errors.Join(err1, err2); err != nil {
		return r, err
	}
	for _, list := range []*events.List{reference, hypothesis} {
		warnAll(append(list.Texts.Barren(), list.Texts.Doubts()...))
		warnAll(list.Warnings)
		if n := len(list.Endless); n > 0 {
			warn(fmt.Sprintf("%v; such seizures count as instants (%d in all)", list.Endless[0], n))
		}
	}
	if seconds = cmp.Or(seconds, reference.Seconds, hypothesis.Seconds); seconds <= 0 {
		return r, fmt.Errorf("%s: no recordingDuration is given here or in %s; add that column, or pass --duration", referencePath, hypothesisPath)
	}
	if hypothesis.Seconds > 0 && math.Abs(hypothesis.Seconds-seconds) > 1 {
		warn(fmt.Sprintf("%s is of a recording of %g s, not %g s; check that both files are of the same one", hypothesisPath, hypothesis.Seconds, seconds))
	}
	if err := errors.Join(reference.Check(seconds), hypothesis.Check(seconds)); err != nil {
		return r, err
	}
	return szcore.Score(reference.Seizures, hypothesis.Seizures, seconds), nil
}

func printCounts(r szcore.Result) error {
	show := func(v *float64, decimals int) string {
		if v == nil {
			return "-"
		}
		return fmt.Sprintf("%.*f", decimals, *v)
	}
	table := newTable()
	fmt.Fprintln(table, "by\treference\ttrue\tfalse\tsensitivity\tprecision\tF1\tfalse a day")
	for i, c := range []szcore.Counts{r.Event, r.Sample} {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%s\t%s\t%s\t%s\n", [...]string{"event", "second"}[i], c.Reference, c.TP, c.FP,
			show(c.Sensitivity, 3), show(c.Precision, 3), show(c.F1, 3), show(c.FPPerDay, 1))
	}
	return table.Flush()
}
