// Command ictal detects seizures in EEG, live on NATS or in recordings.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/version"
)

func main() { os.Exit(run()) }

// usageError is a wrong call that only the command itself can see.
type usageError struct{ error }

func wrongCall(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once

	root := newRoot()
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started || errors.As(err, &usageError{}):
		fmt.Fprintf(os.Stderr, "ictal: %s\nSee `%s --help`.\n", lines(err), cmd.CommandPath())
		return 2
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(os.Stderr, "ictal: interrupted")
	default:
		fmt.Fprintln(os.Stderr, "ictal:", lines(err))
	}
	return 1
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "ictal",
		Short: "Real-time seizure detection on EEG",
		Long: "Ictal scores live EEG from NATS, or recordings, and raises an alert on a possible seizure.\n" +
			"It is research software, not a medical device.",
		Example: "  ictal demo",
		Version: version.String(), SilenceErrors: true, SilenceUsage: true,
	}
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Run a ward:", []*cobra.Command{demoCommand(), serveCommand(), configCommand(), bridgeCommand(), replayCommand(), notifyCommand(), benchCommand()}},
		{"Care for patients:", []*cobra.Command{bedsCommand(), watchCommand(), ackCommand(), admitCommand(), pauseCommand(), markCommand(), unlearnCommand(), dischargeCommand(), exportCommand()}},
		{"Work on recordings:", []*cobra.Command{detectCommand(), inspectCommand(), trainCommand(), evalCommand(), scoreCommand(), tuneCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	return root
}

// lines keeps an error's own line breaks, and defuses whatever else a file's name or contents put into it.
func lines(err error) string {
	parts := strings.Split(strings.TrimSpace(err.Error()), "\n")
	for i, part := range parts {
		parts[i] = text.Line(part)
	}
	return strings.Join(parts, "\n")
}

func warn(message string) { fmt.Fprintln(os.Stderr, "warning:", text.Line(message)) }

func printJSON[T any](v T) error {
	out := json.NewEncoder(os.Stdout)
	out.SetIndent("", "  ")
	return out.Encode(v)
}

// takes checks the number of arguments, and says which are wanted. most is -1 for no limit.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return fmt.Errorf("wrong number of arguments; the form is: %s", cmd.UseLine())
		}
		return nil
	}
}
