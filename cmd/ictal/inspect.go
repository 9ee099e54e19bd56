package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/lab/corpus"
	"github.com/ictal/ictal/internal/learn/model"
)

func inspectCommand() *cobra.Command {
	var asJSON bool
	var montage string
	var texts textFlags
	cmd := &cobra.Command{
		Use:     "inspect FILE",
		Short:   "Show what a recording, an events file or a model holds",
		Long:    "Show what a recording, an events file or a model holds.\nOf a recording it shows which leads would be used, and which annotations count as seizures.",
		Example: "  ictal inspect night.edf\n  ictal inspect ssgcnet --json",
		Args:    takes(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := checkMontage(montage); err != nil {
				return err
			}
			if isModel(args[0]) {
				return inspectModel(args[0], asJSON)
			}
			if slices.Contains([]string{".tsv", ".csv", ".csv_bi", ".txt"}, strings.ToLower(filepath.Ext(args[0]))) {
				return inspectEvents(args[0], texts.vocabulary, asJSON)
			}
			return inspectRecording(args[0], cmp.Or(dsp.Montage(montage), dsp.Longitudinal), texts.vocabulary, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	addMontageFlag(cmd, &montage)
	texts.addTo(cmd)
	return cmd
}

// isModel goes by a built-in name, the file's ending, or the brace that opens a safetensors header.
func isModel(path string) bool {
	if slices.Contains(catalog.Names(), path) || strings.HasSuffix(path, ".safetensors") {
		return true
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var start [9]byte
	_, _ = io.ReadFull(f, start[:])
	return start[7] == 0 && start[8] == '{'
}

func newTable() *tabwriter.Writer { return tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0) }

func inspectRecording(path string, montage dsp.Montage, v events.Vocabulary, asJSON bool) error {
	f, err := recording.Open(path, warn)
	if err != nil {
		return err
	}
	defer f.Close()
	d, err := f.Describe(montage)
	if err != nil {
		return err
	}
	list, source, err := corpus.EventsOf(path, v)
	if err != nil {
		warn("eval would leave it out: " + err.Error())
	}
	reading := readingOf(list, source)
	if asJSON {
		return printJSON(struct {
			*recording.Description
			seizureReading
		}{d, reading})
	}
	table := newTable()
	fmt.Fprintf(table, "%s, %.6g s from %s, gaps: %d\n\nsignal\tunit\tHz\tsamples\tmean\n", text.Line(d.Format), d.Seconds, d.Start.Format("2006-01-02 15:04:05.999"), d.Gaps)
	for _, s := range d.Signals {
		fmt.Fprintf(table, "%s\t%s\t%.6g\t%d\t%.5g\n", text.Line(s.Label), text.Line(s.Unit), s.Rate, s.Samples, s.Mean)
	}
	fmt.Fprintf(table, "\n%s leads (%d): %s\n", montage, len(d.Leads), text.Line(strings.Join(d.Leads, " ")))
	if len(d.Lacking) > 0 {
		fmt.Fprintf(table, "lacking (%d): %s\n", len(d.Lacking), strings.Join(d.Lacking, " "))
	}
	if len(d.LeftOut) > 0 {
		fmt.Fprintf(table, "left out (%d): %s\n", len(d.LeftOut), text.Line(strings.Join(d.LeftOut, ", ")))
	}
	if len(d.Annotations) > 0 {
		fmt.Fprint(table, "\nonset\tduration\tannotation\n")
	}
	for _, a := range d.Annotations {
		fmt.Fprintf(table, "%g\t%g\t%s\n", a.Onset, a.Duration, text.Line(a.Text))
	}
	if fmt.Fprintln(table); list != nil || err == nil {
		reading.print(table)
	}
	return table.Flush()
}

func inspectModel(name string, asJSON bool) error {
	m, err := catalog.Open(name)
	if err != nil {
		return err
	}
	total, nonzero := m.Params.Count()
	if asJSON {
		return printJSON(struct {
			model.Info
			Parameters int `json:"parameters"`
			Nonzero    int `json:"nonzero"`
		}{m.Info, total, nonzero})
	}
	info, table := m.Info, newTable()
	var sizes []string
	for _, size := range slices.Sorted(maps.Keys(info.Sizes)) {
		sizes = append(sizes, fmt.Sprintf("%s=%d", size, info.Sizes[size]))
	}
	s, t := info.Signal, info.Training
	fmt.Fprintf(table, "kind\t%s (%s)\n", info.Kind, strings.Join(sizes, " "))
	fmt.Fprintf(table, "parameters\t%d, of which %d are not zero\n", total, nonzero)
	fmt.Fprintf(table, "signal\t%g Hz, %g to %g Hz, windows of %g s every %g s\n", s.Rate, s.Low, s.High, s.Window, s.Hop)
	fmt.Fprintf(table, "leads\t%s: %s\n", info.Montage, text.Line(strings.Join(info.Leads, " ")))
	fmt.Fprintf(table, "calibration\t%.3f × logit %+.3f, weight %g in an ensemble\n", info.Calibration.Scale, info.Calibration.Shift, info.Weight)
	fmt.Fprintf(table, "trained on\t%d people, %d seizures, %.1f hours; %d steps, seed %d\n", len(t.People), t.Seizures, t.Hours, t.Steps, t.Seed)
	if t.From != "" {
		fmt.Fprintf(table, "adapted from\t%s\n", text.Line(t.From))
	}
	return table.Flush()
}
