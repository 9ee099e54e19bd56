package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/detector"
)

func configCommand() *cobra.Command {
	const example = "  ictal config check /etc/ictal/ictal.yaml"
	cmd := &cobra.Command{
		Use: "config", Short: "Check a settings file", Example: example, Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return wrongCall("the form is: ictal config check FILE") },
	}
	cmd.AddCommand(&cobra.Command{
		Use: "check FILE", Short: "Validate a settings file and the models that it names, without running it",
		Example: example, Args: takes(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			p, err := (&scoringFlags{config: args[0]}).plan()
			if err != nil {
				return err
			}
			fmt.Printf("%s is valid: models %s, threshold %g, %s, beds with settings of their own: %d\n",
				args[0], strings.Join(p.Settings("").Ensemble.Names(), ", "), p.Alerts.Seizure.Threshold, describeEvidence(p.Alerts.Seizure), len(p.Beds))
			return nil
		},
	})
	return cmd
}

func describeEvidence(r detector.SeizureRule) string {
	if r.Evidence == 0 {
		return "no weighing of evidence (set alerts.seizure.evidence to have it)"
	}
	return fmt.Sprintf("%v of evidence over %g", r.Evidence, r.Floor)
}
