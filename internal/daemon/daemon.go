// Package daemon scores the beds of a ward, live.
//
// NATS sorts frames into partitions and pins each to one daemon. A partition hands each frame to its bed's feed, a
// ring that a fixed pool of workers empties through the bed's pipeline. What comes out is stored by the bed's own
// goroutine, so that no worker waits for a disk.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/broker"
	"github.com/ictal/ictal/internal/dial"
	"github.com/ictal/ictal/internal/influx"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/names"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/store"
)

// Daemon is one running `ictal serve`.
type Daemon struct {
	// NATSURL and PageURL are where it can be reached. They hold no secret.
	NATSURL, PageURL string

	name   string
	config *config.Config // as it was at the start; plan has what a reload may change
	plan   atomic.Pointer[plan.Plan]
	log    *slog.Logger

	server     *broker.Server // nil with an outside one
	store      *store.Store
	index      *store.Index
	partitions []*partition
	workers    *scheduler
	metrics    *metrics
	notices    *notices
	peers      peers
	beds       atomic.Int64

	stops []func() // in the order of starting
}

// Start runs a daemon until Stop. ctx limits only the starting.
func Start(ctx context.Context, p *plan.Plan, log *slog.Logger) (*Daemon, error) {
	d := &Daemon{config: p.Config, log: log}
	d.plan.Store(p)
	d.metrics, d.notices = newMetrics(d), newNotices(d)
	if err := d.start(ctx); err != nil {
		d.Stop()
		return nil, err
	}
	log.Info("serving", "daemon", d.name, "nats", d.NATSURL, "http", d.PageURL,
		"models", strings.Join(p.Settings("").Ensemble.Names(), ","), "kernels", kernel.Name())
	return d, nil
}

func (d *Daemon) start(ctx context.Context) error {
	listener, err := d.listen()
	if err != nil {
		return err
	}
	if err := d.connect(ctx); err != nil {
		return err
	}
	d.index = d.store.NewIndex()
	if d.config.Influx.URL != "" {
		d.spawn(influx.NewWriter(d.config.Influx, d.store, d.log, d.metrics.influx(), d.notices.problem).Run)
	}
	d.workers = newScheduler()
	for range cmp.Or(d.config.Workers, runtime.GOMAXPROCS(0)) {
		d.spawn(d.workers.work)
	}
	var runs []func(context.Context)
	for number := range d.config.Storage.Partitions {
		d.partitions = append(d.partitions, &partition{daemon: d, number: number, shed: make(chan struct{}, 1)})
		runs = append(runs, d.partitions[number].run)
	}
	d.spawn(runs...)
	if err := d.subscribe(); err != nil {
		return err
	}
	d.spawn(d.beat, d.remind)
	return d.serveHTTP(listener)
}

// spawn runs tasks until Stop, which ends them together and waits for them.
func (d *Daemon) spawn(tasks ...func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(func() { task(ctx) })
	}
	d.stops = append(d.stops, func() { cancel(); running.Wait() })
}

// Stop stores what has been scored, hands the beds to any other daemon, and ends every goroutine.
func (d *Daemon) Stop() {
	for i := len(d.stops) - 1; i >= 0; i-- {
		d.stops[i]()
	}
	d.stops = nil
}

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
		if d.server, err = broker.Start(c, dir, d.log); err != nil {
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
	// A cluster that has just started needs some seconds to elect its leaders.
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for {
		try, cancel := context.WithTimeout(ctx, 5*time.Second)
		d.store, err = store.Open(try, conn, o)
		cancel()
		if refused := conn.LastError(); err != nil && errors.Is(refused, nats.ErrPermissionViolation) {
			return fmt.Errorf("this login may not use JetStream (%w); give nats.login a user with the daemon's role", refused)
		}
		if err == nil || d.server != nil || errors.Is(err, store.ErrRefused) || !pause(ctx, time.Second) {
			return err
		}
		d.log.Warn("JetStream is not ready; trying again", "error", err)
	}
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
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			d.metrics.natsErrors.Inc()
			d.log.Warn("NATS reported an error", "error", err)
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

// defaultName is the host's, with the page's port if that is not the usual one, so that it is both stable and unique.
func defaultName(listener net.Listener) string {
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	if !names.Valid(host) || len(host) > 50 {
		host = "ictal"
	}
	suffix := strconv.Itoa(os.Getpid())
	if listener != nil {
		_, suffix, _ = net.SplitHostPort(listener.Addr().String())
	}
	if strings.HasSuffix(config.Default().HTTP.Listen, ":"+suffix) {
		return host
	}
	return host + "-" + suffix
}

// pause waits, and reports false if ctx ended first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// attempt bounds one request to the server. A cluster that is electing a leader answers none, so they are short.
const attempt = 1500 * time.Millisecond

// persist repeats op until it works, meets a conflict, or ctx ends. failed, unless nil, hears of each other error.
func persist(ctx context.Context, failed func(error), op func(context.Context) error) error {
	for patience := attempt; ; patience = min(patience+attempt/4, 4*attempt) {
		try, cancel := context.WithTimeout(ctx, patience)
		err := op(try)
		cancel()
		if err == nil || errors.Is(err, store.ErrConflict) {
			return err
		}
		if failed != nil && ctx.Err() == nil {
			failed(err)
		}
		if !pause(ctx, 200*time.Millisecond) {
			return errors.Join(ctx.Err(), err)
		}
	}
}

// signal leaves word on a channel of capacity one, unless word is waiting there already.
func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
