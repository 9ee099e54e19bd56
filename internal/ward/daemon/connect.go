package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/broker"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/dial"
)

// storePatience is for a cluster that has just started, and needs some seconds to elect its leaders.
const storePatience = time.Minute

func (d *Daemon) connect(ctx context.Context) error {
	c := d.config.NATS
	o := store.Options{Prefix: c.Prefix, Storage: d.config.Storage}
	options, err := broker.LoginOptions(c.Login)
	if err != nil {
		return err
	}
	if c.URL == "" {
		dir, err := dataDir(d.config.DataDir)
		if err != nil {
			return err
		}
		if d.server, err = broker.Start(c, dir, d.log.Logger); err != nil {
			return err
		}
		d.stops = append(d.stops, d.server.Stop)
		d.log.Info("keeping frames, scores and alerts", "data_dir", dir)
		options, d.NATSURL, o.Sync, o.Guarded = d.server.Options(), d.server.URL(), d.server.Sync, len(c.Users) > 0
	} else {
		d.NATSURL = dial.Redact(string(c.URL))
		o.Guarded = d.NATSURL != string(c.URL) || c.Login != config.Login{CA: c.Login.CA}
	}
	conn, err := dial.Connect(string(c.URL), append(options, d.connectionEvents()...)...)
	if err != nil {
		return err
	}
	d.stops = append(d.stops, func() { _ = conn.FlushTimeout(time.Second); conn.Close() })
	ctx, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	for {
		try, cancel := context.WithTimeout(ctx, 5*time.Second)
		d.store, err = store.Open(try, conn, o)
		cancel()
		if refused := conn.LastError(); err != nil && errors.Is(refused, nats.ErrPermissionViolation) {
			return fmt.Errorf("this login may not use JetStream (%w); give nats.login a user with the daemon's role", refused)
		}
		if err == nil || d.server != nil || errors.Is(err, store.ErrRefused) || !retry.Pause(ctx, time.Second) {
			return err
		}
		d.log.Warn("JetStream is not ready; trying again", "error", err)
	}
}

func (d *Daemon) readStays(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	if err := d.stays.Read(ctx); err != nil {
		return fmt.Errorf("cannot read who is in each bed (%w); see the NATS server's log, and start Ictal again", err)
	}
	return nil
}

func (d *Daemon) connectionEvents() []nats.Option {
	return []nats.Option{
		nats.Name("ictal " + d.name),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				d.log.Error("lost the connection to NATS; no bed is scored here until it is back", "error", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) {
			d.log.Info("connected to NATS again", "server", dial.Redact(conn.ConnectedUrl()))
		}),
		// The client closes for good on an error that it does not know. Whatever restarts the daemon can then do so.
		nats.ClosedHandler(func(conn *nats.Conn) {
			d.failed <- fmt.Errorf("the NATS server closed the connection for good (%w); see its log, and start Ictal again", cmp.Or(conn.LastError(), nats.ErrConnectionClosed))
		}),
		nats.NoCallbacksAfterClientClose(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			d.metrics.NATSErrors.Inc()
			if !errors.Is(err, nats.ErrBadHeaderMsg) { // that one comes with each such frame, and the bed has an alert
				d.log.Warn("NATS reported an error", "error", err)
			}
		}),
	}
}

func dataDir(setting string) (string, error) {
	if setting != "" {
		return setting, nil
	}
	if state := os.Getenv("XDG_STATE_HOME"); state != "" {
		return filepath.Join(state, "ictal"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("there is no home folder to keep data in (%w); set data_dir", err)
	}
	return filepath.Join(home, ".local", "state", "ictal"), nil
}
