package main

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/daemon"
)

func serveCommand() *cobra.Command {
	var f scoringFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the daemon",
		Long: "Run the daemon: score the beds that publish EEG, raise alerts, and serve the ward page.\n" +
			"With no settings file it runs its own NATS server on 127.0.0.1:4222. SIGTERM stops it cleanly.",
		Example: "  ictal serve\n  ictal serve --config /etc/ictal/ictal.yaml",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := f.plan()
			if err != nil {
				return err
			}
			log := newLogger(p.LogLevel)
			d, err := daemon.Start(cmd.Context(), p, log)
			if err != nil {
				return err
			}
			<-cmd.Context().Done()
			d.Stop()
			log.Info("stopped")
			return nil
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
