package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/plan"
)

// scoringFlags are shared by the commands that score. They override the file's general settings.
type scoringFlags struct {
	config, montage string
	models          []string
}

func (f *scoringFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.config, "config", "", "settings `FILE`")
	addMontageFlag(cmd, &f.montage)
	cmd.Flags().StringArrayVar(&f.models, "model", nil, "a built-in model ("+strings.Join(catalog.Names(), ", ")+") or a model file; repeat for several")
	_ = cmd.RegisterFlagCompletionFunc("model", cobra.FixedCompletions(catalog.Names(), cobra.ShellCompDirectiveDefault))
}

func addDealFlag(cmd *cobra.Command, into *uint64) {
	cmd.Flags().Uint64Var(into, "deal", 0, "deal the people into folds by shuffle number `N` (default: in the order of their names)")
}

var montages = []string{string(dsp.Longitudinal), string(dsp.AsRecorded)}

func addMontageFlag(cmd *cobra.Command, into *string) {
	cmd.Flags().StringVar(into, "montage", "", strings.Join(montages, " or ")+" (default: the model's own, which for the built-in ones is longitudinal)")
	_ = cmd.RegisterFlagCompletionFunc("montage", cobra.FixedCompletions(montages, cobra.ShellCompDirectiveNoFileComp))
}

func checkMontage(name string) error {
	if m := dsp.Montage(name); m != "" && m != dsp.Longitudinal && m != dsp.AsRecorded {
		return wrongCall("--montage is %q; write %s", name, strings.Join(montages, " or "))
	}
	return nil
}

func (f *scoringFlags) settings() (c *config.Config, err error) {
	if err := checkMontage(f.montage); err != nil {
		return nil, err
	}
	if c = config.Default(); f.config != "" {
		if c, err = config.Load(f.config); err != nil {
			return nil, err
		}
	}
	if f.montage != "" {
		c.Montage = dsp.Montage(f.montage)
	}
	if len(f.models) > 0 {
		c.Models = f.models
	}
	return c, nil
}

func (f *scoringFlags) plan() (*plan.Plan, error) {
	c, err := f.settings()
	if err != nil {
		return nil, err
	}
	return plan.New(c, nil)
}
