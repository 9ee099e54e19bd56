package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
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
			fmt.Printf("%s is valid: models %s, threshold %g, beds with settings of their own: %d\n",
				args[0], strings.Join(p.Settings("").Ensemble.Names(), ", "), p.Alerts.Seizure.Threshold, len(p.Beds))
			return nil
		},
	})
	return cmd
}
