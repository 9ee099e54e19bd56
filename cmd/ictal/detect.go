package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/files/recording"
)

type detectFlags struct {
	scoringFlags
	out, scores, bed string
	szcore           bool
}

func detectCommand() *cobra.Command {
	var f detectFlags
	cmd := &cobra.Command{
		Use:   "detect FILE.edf",
		Short: "Find seizures in a recording, with the daemon's own pipeline",
		Long: "Find seizures in an EDF, EDF+ or BDF recording, with the daemon's own pipeline.\n" +
			"The events are a SzCORE table, with a last column for the second at which each alert would have gone out.",
		Example: "  ictal detect night.edf --out night_events.tsv --scores night.csv",
		Args:    takes(1, 1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), args[0]) },
	}
	f.addTo(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "write the events to this `FILE`, not to standard output")
	cmd.Flags().StringVar(&f.scores, "scores", "", "write each window's scores to this CSV `FILE`")
	cmd.Flags().StringVar(&f.bed, "bed", "", "use this bed's own settings from --config")
	cmd.Flags().BoolVar(&f.szcore, "szcore", false, "leave out the last column, raised")
	return cmd
}

func (f *detectFlags) run(ctx context.Context, path string) error {
	p, err := f.plan()
	if err != nil {
		return err
	}
	if _, own := p.Beds[f.bed]; f.bed != "" && !own {
		warn(fmt.Sprintf("the bed %q has no settings of its own in --config; using the general ones", f.bed))
	}
	taken := append(p.Files(), path, f.config)
	var outputs []*outfile.File
	writers := []io.Writer{os.Stdout, nil}
	for i, name := range []string{f.out, f.scores} {
		if name != "" {
			out, err := outfile.Create(name, taken...)
			if err != nil {
				return err
			}
			defer out.Discard()
			writers[i], outputs, taken = out, append(outputs, out), append(taken, name)
		}
	}
	found, err := recording.Find(ctx, path, p.Settings(f.bed), writers[1], warn)
	if err != nil {
		return err
	}
	if err := found.WriteEvents(writers[0], !f.szcore); err != nil {
		return err
	}
	for _, out := range outputs {
		if err := out.Commit(); err != nil {
			return err
		}
	}
	fmt.Fprintf(os.Stderr, "%d windows scored in %.0f s of EEG; seizures found: %d\n", found.Windows, found.Seconds, len(found.Seizures))
	return nil
}
