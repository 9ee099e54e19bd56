package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/lab/eval"
)

type tuneFlags struct {
	measureFlags
	budget float64
	into   string
}

func tuneCommand() *cobra.Command {
	var f tuneFlags
	cmd := &cobra.Command{
		Use:   "tune DIR ...",
		Short: "Find the settings for a budget of false alerts",
		Long: "Find the most sensitive settings that keep the annotated recordings under each DIR within a budget of false alerts a day,\n" +
			"with 95% confidence. It prints them as a settings file, with the sensitivity and delay to expect.\n" +
			"To change a settings file that you already have, name it with --into.\n" +
			"If the recordings are too short to show that the budget is met, it says so and changes nothing.",
		Example: "  ictal tune --budget 2 --into ictal.yaml recordings/\n  ictal tune --budget 2 recordings/ > tuned.yaml",
		Args:    takes(1, -1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), args) },
	}
	f.addTo(cmd)
	cmd.Flags().Float64Var(&f.budget, "budget", 2, "false alerts a day, for one bed")
	cmd.Flags().StringVar(&f.into, "into", "", "start from this settings `FILE`, and write the result into it; its other settings and its comments stay")
	cmd.MarkFlagsMutuallyExclusive("config", "into")
	return cmd
}

func (f *tuneFlags) run(ctx context.Context, dirs []string) error {
	if !(f.budget > 0 && f.budget < 1e6) {
		return wrongCall("--budget is %g; write a number of false alerts a day, above 0", f.budget)
	}
	f.config = cmp.Or(f.into, f.config)
	settings, err := f.settings()
	if err != nil {
		return err
	}
	c, err := f.texts.find(dirs)
	if err != nil {
		return err
	}
	m, err := f.measure(ctx, c, nil)
	if err != nil {
		return err
	}
	advice, err := eval.Advise(m.people, m.panel.Settings("").Rules.Seizure, f.budget)
	if err != nil {
		return errors.Join(err, unread(m.problems))
	}
	for _, caution := range advice.Cautions {
		warn(caution)
	}
	fmt.Print(advice.YAML(settings))
	switch {
	case f.into == "":
	case !advice.Supported || len(m.problems) > 0: // a running daemon would take the change up at once
		return errors.Join(unread(m.problems), fmt.Errorf("%s is unchanged", f.into))
	default:
		if len(f.models) == 0 {
			settings.Models = nil // so that the file's own paths stay as they are written
		}
		return mergeInto(f.into, advice.Settings(settings))
	}
	return unread(m.problems)
}

func mergeInto(path, settings string) error {
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if file, err = eval.Merge(file, settings); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := outfile.Write(path, file); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Wrote these settings into %s.\n", path)
	return nil
}
