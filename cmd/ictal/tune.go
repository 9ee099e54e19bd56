package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/lab/corpus"
	"github.com/ictal/ictal/internal/lab/eval"
)

func tuneCommand() *cobra.Command {
	var f measureFlags
	var budget float64
	cmd := &cobra.Command{
		Use:   "tune DIR ...",
		Short: "Find the threshold for a budget of false alerts, and print it as settings",
		Long: "Find the lowest threshold that keeps the annotated recordings under each DIR within a budget of false alerts a day,\n" +
			"with 95% confidence. It prints settings as YAML, with the sensitivity and delay to expect.\n" +
			"If the recordings are too short to show that, it says so and gives no threshold.",
		Example: "  ictal tune --budget 2 recordings/ > tuned.yaml",
		Args:    takes(1, -1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !(budget > 0 && budget < 1e6) {
				return wrongCall("--budget is %g; write a number of false alerts a day, above 0", budget)
			}
			c, err := corpus.Find(args)
			if err != nil {
				return err
			}
			m, err := f.measure(cmd.Context(), c, nil)
			if err != nil {
				return err
			}
			settings, err := f.settings()
			if err != nil {
				return err
			}
			advice, err := eval.Advise(m.people, m.panel.Settings("").Rules.Seizure, budget)
			if err != nil {
				return errors.Join(err, unread(m.problems))
			}
			for _, caution := range advice.Cautions {
				warn(caution)
			}
			fmt.Print(advice.YAML(settings))
			return unread(m.problems)
		},
	}
	f.addTo(cmd)
	cmd.Flags().Float64Var(&budget, "budget", 2, "false alerts a day, for one bed")
	return cmd
}
