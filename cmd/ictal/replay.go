package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/sources/replay"
)

func replayCommand() *cobra.Command {
	var f natsFlags
	monitor := replay.Monitor{Warn: warn}
	cmd := &cobra.Command{
		Use:     "replay FILE.edf --bed ID",
		Short:   "Publish a recording as a monitor would",
		Long:    "Publish a recording as a monitor would. At its own speed, its times start now.\nA faster replay is dated so that it ends about now, and no alert lies in the future.",
		Example: "  ictal replay night.edf --bed icu-1\n  ictal replay night.edf --bed icu-1 --speed 0",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if err := errors.Join(checkBed(monitor.Bed), checkSpeed(monitor.Speed)); err != nil {
				return err
			}
			if monitor.Client, err = f.connect(); err != nil {
				return err
			}
			seconds, err := monitor.File(cmd.Context(), args[0])
			if err := cmp.Or(err, monitor.Client.Close()); err != nil {
				return err
			}
			fmt.Fprintf(os.Stderr, "Sent %.0f s of EEG as bed %s.\n", seconds, monitor.Bed)
			return nil
		},
	}
	cmd.Flags().StringVar(&monitor.Bed, "bed", "", "the bed's `ID`")
	cmd.Flags().Float64Var(&monitor.Speed, "speed", 1, "how many times faster than real time to send; 0 sends as fast as the daemon can score")
	_ = cmd.MarkFlagRequired("bed")
	f.addTo(cmd)
	return cmd
}

func checkSpeed(speed float64) error {
	if speed != 0 && !(speed >= 0.001) {
		return wrongCall("--speed is %g; write a multiple of real time, or 0 for as fast as the daemon can score", speed)
	}
	return nil
}
