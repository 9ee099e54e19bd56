package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/wire/dial"
)

func exportCommand() *cobra.Command {
	var f natsFlags
	cmd := &cobra.Command{
		Use:   "export DIR",
		Short: "Write reviewed clips as annotated recordings",
		Long: "Write the EEG of each marked seizure, and each resolved alert whose verdict is seizure or not_seizure, as folders that train, eval\n" +
			"and tune read. It prints each new recording, and never replaces a file.",
		Example: "  ictal export reviewed\n  ictal train --from graphfrft --out ward.safetensors reviewed",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if info, err := os.Stat(args[0]); args[0] == "" || err == nil && !info.IsDir() {
				return wrongCall("%q is not a folder; give one, which need not exist yet", args[0])
			}
			options, err := f.options()
			if err != nil {
				return err
			}
			conn, err := dial.Connect(cmp.Or(f.url, nats.DefaultURL), options...)
			if err != nil {
				return err
			}
			defer conn.Close()
			t, err := clips.Export(cmd.Context(), clips.Client{Conn: conn, Prefix: f.prefix}, args[0], func(path string) { fmt.Println(text.Line(path)) }, warn)
			if err != nil {
				return err
			}
			fmt.Fprintf(os.Stderr, "Clips: %d written, %d already there. Left out: %d unsure or without a verdict, %d still firing, %d no longer whole.\n",
				t.Written, t.Present, t.Unreviewed, t.Firing, t.Expired)
			if t.Differing > 0 {
				return fmt.Errorf("clips that differ from the files already in %s: %d; remove those files, or export to a new folder", args[0], t.Differing)
			}
			return nil
		},
	}
	f.addTo(cmd)
	return cmd
}
