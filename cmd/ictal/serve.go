package main

import (
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/ward/daemon"
)

const stopLimit = 30 * time.Second

func serveCommand() *cobra.Command {
	var f scoringFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the daemon",
		Long: "Run the daemon: score the beds that publish EEG, raise alerts, and serve the ward page.\n" +
			"With no settings file it runs its own NATS server on 127.0.0.1:4222. SIGTERM stops it cleanly.\n" +
			"It reloads its settings and models when their files change, and on SIGHUP.",
		Example: "  ictal serve\n  ictal serve --config /etc/ictal/ictal.yaml",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			hangup := make(chan os.Signal, 1)
			signal.Notify(hangup, syscall.SIGHUP) // first, because until then it would end the program
			p, err := f.plan()
			if err != nil {
				return err
			}
			signal.Ignore(syscall.SIGPIPE) // or the daemon would die with the reader of its log
			d, err := daemon.Start(cmd.Context(), p, newLogger(p.LogLevel))
			if err != nil {
				return err
			}
			d.Reload(f.config, f.settings, hangup)
			select {
			case <-cmd.Context().Done():
			case err = <-d.Failed():
			}
			// A stuck worker or an unread log must not keep the daemon from being replaced.
			time.AfterFunc(stopLimit, func() { os.Exit(1) })
			d.Stop()
			return err
		},
	}
	f.addTo(cmd)
	return cmd
}

func newLogger(name string) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(name)) // the settings have checked it
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}
