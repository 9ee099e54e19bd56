package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

func ackCommand() *cobra.Command {
	var f natsFlags
	var ack stream.Acknowledgement
	cmd := &cobra.Command{
		Use:     "ack ID",
		Short:   "Acknowledge an alert",
		Example: `  ictal ack icu-1-seizure-7f3a-1536 --by "A. Nurse" --verdict not_seizure --note "brushing teeth"`,
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if ack.Verdict != "" && !slices.Contains(control.Verdicts, ack.Verdict) {
				return wrongCall("--verdict is %q; write one of %s", ack.Verdict, strings.Join(control.Verdicts, ", "))
			}
			client, err := f.connect()
			if err != nil {
				return err
			}
			defer client.Close()
			ack.By = f.person(ack.By)
			a, err := client.Acknowledge(cmd.Context(), args[0], ack)
			if err == nil {
				printAlert(a, "")
			}
			return err
		},
	}
	cmd.Flags().StringVar(&ack.By, "by", "", "your `NAME` (default: your login)")
	cmd.Flags().StringVar(&ack.Verdict, "verdict", "", strings.Join(control.Verdicts, ", "))
	cmd.Flags().StringVar(&ack.Note, "note", "", "a note to keep with the alert")
	_ = cmd.RegisterFlagCompletionFunc("verdict", cobra.FixedCompletions(control.Verdicts, cobra.ShellCompDirectiveNoFileComp))
	f.addTo(cmd)
	return cmd
}
