package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func dischargeCommand() *cobra.Command {
	var f natsFlags
	var by string
	cmd := &cobra.Command{
		Use:     "discharge BED",
		Short:   "Resolve a bed's alerts and forget it",
		Long:    "Resolve a bed's alerts and forget it. Stop its monitor first, because the next frame admits the bed again.",
		Example: "  ictal discharge icu-1",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkBed(args[0]); err != nil {
				return err
			}
			client, err := f.connect()
			if err != nil {
				return err
			}
			defer client.Close()
			resolved, err := client.Discharge(cmd.Context(), args[0], f.person(by))
			if err == nil {
				fmt.Printf("Discharged %s. Alerts resolved: %d\n", args[0], len(resolved))
			}
			return err
		},
	}
	cmd.Flags().StringVar(&by, "by", "", "your `NAME` (default: your login)")
	f.addTo(cmd)
	return cmd
}
