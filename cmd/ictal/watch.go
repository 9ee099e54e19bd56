package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/stream"
)

func watchCommand() *cobra.Command {
	var f natsFlags
	var bed string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Follow alerts",
		Long: "Follow alerts. It first shows those that are open, and catches up again after any break.\n" +
			"If no daemon is heard for 5 s, it says so on standard error until one is.",
		Example: "  ictal watch\n  ictal watch --bed icu-1 --json",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkBed(bed); bed != "" && err != nil {
				return err
			}
			client, err := f.connect()
			if err != nil {
				return err
			}
			defer client.Close()
			return watch(cmd.Context(), client, bed, asJSON, time.Time{})
		},
	}
	cmd.Flags().StringVar(&bed, "bed", "", "only this bed")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print each revision of an alert as a line of JSON")
	f.addTo(cmd)
	return cmd
}

// bell rings only on a terminal.
func bell(to *os.File) string {
	if term.IsTerminal(int(to.Fd())) {
		return "\a"
	}
	return ""
}

// watch leaves out the alerts that were raised before since.
func watch(ctx context.Context, client *stream.Client, bed string, asJSON bool, since time.Time) error {
	say := func(format string, args ...any) {
		fmt.Fprintf(os.Stderr, time.Now().Format(time.TimeOnly)+"  "+format+"\n", args...)
	}
	var shouted time.Time
	var caughtUp string
	problems := map[string][]string{}
	w := stream.Watcher{
		Alert: func(a stream.Alert) {
			if a.Raised.After(since) {
				printAlert(a, "")
			}
		},
		Reminder: func(a stream.Alert) { printAlert(a, "not yet acknowledged") },
		Silence: func(quiet time.Duration) {
			if quiet == 0 {
				shouted = time.Time{}
				say("A daemon's heartbeat is back.")
			} else if time.Since(shouted) >= 10*time.Second {
				shouted = time.Now()
				say("%s!!! NO HEARTBEAT for %v: no daemon is heard, so NO BED IS BEING WATCHED !!!", bell(os.Stderr), quiet.Round(time.Second))
			}
		},
		Heartbeat: func(h stream.Heartbeat) {
			for _, problem := range h.Problems {
				if !slices.Contains(problems[h.Daemon], problem) {
					say("daemon %s: %s", text.Line(h.Daemon), text.Line(problem))
				}
			}
			problems[h.Daemon] = h.Problems
		},
		CaughtUp: func(err error) {
			line := "Watching for alerts."
			if err != nil {
				line = "Cannot fetch the open alerts yet: " + text.Line(err.Error())
			}
			if line != caughtUp && ctx.Err() == nil {
				say("%s", line)
			}
			caughtUp = line
		},
	}
	if asJSON {
		out := json.NewEncoder(os.Stdout)
		w.Alert, w.Reminder = func(a stream.Alert) { _ = out.Encode(a) }, nil
	}
	if err := client.Watch(ctx, bed, w); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

func printAlert(a stream.Alert, remark string) {
	state, ring, at := strings.ToUpper(a.Priority), "", a.Raised
	remarks := []string{"onset " + a.Onset.Local().Format(time.TimeOnly)}
	if a.Awaiting() {
		ring = bell(os.Stdout)
	}
	if !a.Firing() {
		state, at, remarks = "resolved", a.Changed, append(remarks, strings.ReplaceAll(a.Resolution, "_", " ")+" "+a.Ended.Local().Format(time.TimeOnly))
	}
	if a.Held != "" {
		remarks = append(remarks, "in a pause")
	}
	if a.Late {
		remarks = append(remarks, "late")
	}
	if ack := a.Acknowledged; ack != nil {
		remarks = append(remarks, strings.TrimSpace("acknowledged by "+ack.By+" "+ack.Verdict))
	}
	if remark != "" {
		remarks = append(remarks, remark)
	}
	fmt.Println(ring + text.Line(fmt.Sprintf("%s  %-8s  %s  %s: %s (%s)  %s",
		at.Local().Format(time.TimeOnly), state, a.Bed, a.Reason, a.Message, strings.Join(remarks, ", "), a.ID)))
}
