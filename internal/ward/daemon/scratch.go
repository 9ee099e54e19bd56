package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/plan"
)

// StartScratch runs an ordinary daemon that leaves nothing behind: on loopback, with its own server and a temporary
// data folder, and without InfluxDB or paging. With listen, it takes the addresses in c that are not the default,
// and the default ones if they are free.
func StartScratch(ctx context.Context, c *config.Config, listen bool, log *slog.Logger) (*Daemon, error) {
	dir, err := os.MkdirTemp("", "ictal-")
	if err != nil {
		return nil, err
	}
	remove := func() { _ = os.RemoveAll(dir) }
	own, usual := *c, config.Default()
	own.DataDir, own.NATS, own.HTTP, own.Influx, own.Storage = dir, usual.NATS, usual.HTTP, usual.Influx, usual.Storage
	own.Notify = nil
	small := config.Retention{MaxAge: time.Hour, MaxSize: 32 << 20}
	own.Storage.Frames, own.Storage.Clips = config.Retention{MaxAge: 20 * time.Minute, MaxSize: 512 << 20}, config.Retention{MaxAge: time.Hour, MaxSize: 64 << 20}
	own.Storage.Scores, own.Storage.Alerts, own.Storage.Trends = small, small, small
	if listen {
		own.HTTP, own.NATS.Listen = c.HTTP, cmp.Or(c.NATS.Listen, usual.NATS.Listen)
	}
	for address, usual := range map[*string]string{&own.NATS.Listen: usual.NATS.Listen, &own.HTTP.Listen: usual.HTTP.Listen} {
		if !listen || *address == usual && !free(usual) {
			*address = "127.0.0.1:0"
		}
	}
	p, err := plan.New(&own, nil)
	if err != nil {
		remove()
		return nil, err
	}
	d, err := Start(ctx, p, log)
	if err != nil {
		remove()
		return nil, err
	}
	d.stops = append([]func(){remove}, d.stops...)
	return d, nil
}

// Signal is the form of EEG that beds with the general settings are scored on.
func (d *Daemon) Signal() dsp.Signal { return d.plan.Load().Settings("").Ensemble.Signal() }

func free(address string) bool {
	listener, err := net.Listen("tcp", address)
	return err == nil && listener.Close() == nil
}
