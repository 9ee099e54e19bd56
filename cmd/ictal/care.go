package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// careCommand makes a command that a named person gives about a bed, which is its first argument.
func careCommand(cmd *cobra.Command, do func(ctx context.Context, client *stream.Client, by string, args []string) error) *cobra.Command {
	var f natsFlags
	var by string
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkBed(args[0]); err != nil {
			return err
		}
		client, err := f.connect()
		if err != nil {
			return err
		}
		defer client.Close()
		return do(cmd.Context(), client, f.person(by), args)
	}
	cmd.Flags().StringVar(&by, "by", "", "your `NAME` (default: your login)")
	f.addTo(cmd)
	return cmd
}

func admitCommand() *cobra.Command {
	var patient string
	cmd := careCommand(&cobra.Command{
		Use:     "admit BED PATIENT",
		Short:   "Name the patient in a bed",
		Long:    "Name the patient in a bed. Their history then outlasts restarts of the monitor, and the bed must have EEG until they are discharged.",
		Example: `  ictal admit icu-1 "MRN 0042"`,
		Args:    takes(1, 2),
	}, func(ctx context.Context, client *stream.Client, by string, args []string) error {
		bed, err := client.Admit(ctx, args[0], cmp.Or(strings.Join(args[1:], ""), patient), by)
		if err != nil {
			return err
		}
		return printBeds(bed)
	})
	cmd.Flags().StringVar(&patient, "patient", "", "the patient's `LABEL`, in place of the argument")
	return cmd
}

func dischargeCommand() *cobra.Command {
	return careCommand(&cobra.Command{
		Use:     "discharge BED",
		Short:   "End a stay, and take the bed off the ward",
		Long:    "End a stay, resolve the bed's alerts, and take it off the ward. Stop its monitor first, because the next frame brings the bed back.",
		Example: "  ictal discharge icu-1",
		Args:    takes(1, 1),
	}, func(ctx context.Context, client *stream.Client, by string, args []string) error {
		resolved, err := client.Discharge(ctx, args[0], by)
		if err == nil {
			fmt.Printf("Discharged %s. Alerts resolved: %d\n", args[0], len(resolved))
		}
		return err
	})
}

func pauseCommand() *cobra.Command {
	var reason string
	cmd := careCommand(&cobra.Command{
		Use:     "pause BED LENGTH --reason WHY",
		Short:   "Keep a bed from paging during care",
		Long:    "Keep a bed from paging during care, for up to 30m. Scoring goes on, and whatever still fires at the end pages then. A length of 0 ends a pause.",
		Example: "  ictal pause icu-1 10m --reason washing\n  ictal pause icu-1 0",
		Args:    takes(2, 2),
	}, func(ctx context.Context, client *stream.Client, by string, args []string) error {
		length, err := time.ParseDuration(args[1])
		if err != nil {
			return wrongCall("the length is %q; write it with a unit, such as 90s or 10m", args[1])
		}
		bed, err := client.Pause(ctx, args[0], by, length, reason)
		if err != nil {
			return err
		}
		return printBeds(bed)
	})
	cmd.Flags().StringVar(&reason, "reason", "", "`WHY` the bed is paused")
	return cmd
}

func unlearnCommand() *cobra.Command {
	return careCommand(&cobra.Command{
		Use:     "unlearn BED",
		Short:   "Reset what a bed has learned of its patient",
		Long:    "Reset what a bed has learned of its patient. The verdicts stay on record, but only later ones teach it.",
		Example: "  ictal unlearn icu-1",
		Args:    takes(1, 1),
	}, func(ctx context.Context, client *stream.Client, by string, args []string) error {
		bed, err := client.Unlearn(ctx, args[0], by)
		if err != nil {
			return err
		}
		return printBeds(bed)
	})
}

func markCommand() *cobra.Command {
	var onset, end, note string
	cmd := careCommand(&cobra.Command{
		Use:   "mark BED " + strings.Join(control.MarkKinds, "|"),
		Short: "Record a seizure, a drug or a note",
		Long: "Record a seizure, a drug or a note. A seizure that overlaps an alert corrects its onset and end.\n" +
			"A time is by the monitor's clock: 08:16:40 (the last there was), -5m (that long ago), or RFC 3339.",
		Example: "  ictal mark icu-1 seizure --onset 08:16:40 --end 08:17:30\n  ictal mark icu-1 drug --note \"lorazepam 2 mg\"",
		Args:    takes(2, 2),
	}, func(ctx context.Context, client *stream.Client, by string, args []string) (err error) {
		m := stream.Mark{Bed: args[0], By: by, Kind: args[1], Note: note}
		if m.Kind == "seizure" && onset == "" {
			return wrongCall("--onset is missing; say when the seizure began")
		}
		now, err := monitorTime(ctx, client, m.Bed)
		if err != nil {
			return err
		}
		if m.Onset, err = parseMoment("onset", cmp.Or(onset, "0s"), now); err == nil && end != "" {
			m.End, err = parseMoment("end", end, now)
		}
		if err == nil {
			m, err = client.Mark(ctx, m)
		}
		if err == nil {
			fmt.Printf("Marked %s at %s on %s: %s\n", m.Kind, m.Onset.Local().Format(time.TimeOnly), m.Bed, text.Line(m.ID))
		}
		return err
	})
	cmd.Flags().StringVar(&onset, "onset", "", "the `TIME` at which it began (default for a drug or a note: now)")
	cmd.Flags().StringVar(&end, "end", "", "the `TIME` at which it ended")
	cmd.Flags().StringVar(&note, "note", "", "what was seen or given")
	return cmd
}

// monitorTime is the present by a bed's own clock, on which its marks are drawn.
func monitorTime(ctx context.Context, client *stream.Client, bed string) (time.Time, error) {
	const transit = 2 * time.Second // by which the two may differ without either being wrong
	beds, err := client.Beds(ctx)
	for _, b := range beds {
		if b.Bed == bed && !b.Time.IsZero() && time.Since(b.Time).Abs() > transit {
			return b.Time.Local(), nil
		}
	}
	return time.Now(), err
}

func parseMoment(flag, value string, now time.Time) (time.Time, error) {
	if ago, err := time.ParseDuration(value); err == nil && ago <= 0 {
		return now.Add(ago), nil
	}
	if t, err := time.Parse(time.RFC3339Nano, value); err == nil {
		return t, nil
	}
	for _, layout := range []string{time.DateTime, "2006-01-02 15:04"} {
		for _, day := range []time.Time{now, now.AddDate(0, 0, -1)} {
			if t, err := time.ParseInLocation(layout, day.Format(time.DateOnly)+" "+value, time.Local); err == nil && t.Before(now.Add(time.Hour)) {
				return t, nil
			}
		}
	}
	return now, wrongCall("--%s is %s; write a time such as 08:16:40, -5m or 2026-01-05T08:16:40Z", flag, strconv.Quote(value))
}
