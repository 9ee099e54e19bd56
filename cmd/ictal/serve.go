package main

import (
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/ward/daemon"
)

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
			log := newLogger(p.LogLevel)
			d, err := daemon.Start(cmd.Context(), p, log)
			if err != nil {
				return err
			}
			d.Reload(f.config, f.settings, hangup)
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
