package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

func bedsCommand() *cobra.Command {
	var f natsFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "beds",
		Short:   "Show the ward: each bed, its patient and its state",
		Example: "  ictal beds\n  ictal beds --json",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			client, err := f.connect()
			if err != nil {
				return err
			}
			defer client.Close()
			beds, err := client.Beds(cmd.Context())
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(control.Ward[stream.Bed]{Beds: append([]stream.Bed{}, beds...)})
			case len(beds) == 0:
				fmt.Println("The ward has no beds. One appears with its first EEG, or when a patient is admitted.")
				return nil
			}
			return printBeds(beds...)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	f.addTo(cmd)
	return cmd
}

func printBeds(beds ...stream.Bed) error {
	table := newTable()
	fmt.Fprintln(table, "bed\tpatient\tstate\t")
	for _, b := range beds {
		var remarks []string
		if !b.PausedUntil.IsZero() {
			remarks = append(remarks, fmt.Sprintf("paused until %s by %s: %s", b.PausedUntil.Local().Format(time.TimeOnly), b.PausedBy, b.PausedFor))
		}
		remarks = append(remarks, describeLearning(b.Learning)...)
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", text.Line(b.Bed), text.Line(cmp.Or(b.Patient, "-")), text.Line(b.State), text.Line(strings.Join(remarks, "; ")))
	}
	return table.Flush()
}

func describeLearning(l *stream.Learning) (remarks []string) {
	if l == nil {
		return nil
	}
	var used []string
	for _, lesson := range l.Lessons {
		event := map[string]string{"seizure": "the seizure", "not_seizure": "the false alert"}[lesson.Verdict] + " at " + lesson.Onset.Local().Format(time.TimeOnly)
		if lesson.Used {
			used = append(used, event)
		} else if lesson.Problem != "" {
			remarks = append(remarks, fmt.Sprintf("did not learn from %s: %s", event, lesson.Problem))
		}
	}
	switch {
	case l.Active:
		remarks = slices.Insert(remarks, 0, "learned from "+strings.Join(used, ", "))
	case len(l.Lessons) == 0:
		remarks = append(remarks, "learning was reset by "+l.ResetBy)
	}
	if l.Problem != "" {
		remarks = append(remarks, "not learning: "+l.Problem)
	}
	return remarks
}
