// Package daemon starts the parts of a running ward, wires them together, reloads their settings and stops them.
package daemon

import (
	"context"
	"log/slog"
	"net"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/alerts"
	"github.com/ictal/ictal/internal/ward/beds"
	"github.com/ictal/ictal/internal/ward/broker"
	"github.com/ictal/ictal/internal/ward/health"
	"github.com/ictal/ictal/internal/ward/learner"
	"github.com/ictal/ictal/internal/ward/metrics"
	"github.com/ictal/ictal/internal/ward/notify"
	"github.com/ictal/ictal/internal/ward/shares"
	"github.com/ictal/ictal/internal/ward/stays"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/ward/watchdog"
	"github.com/ictal/ictal/internal/wire/names"
)

// Daemon is one running `ictal serve`.
type Daemon struct {
	// NATSURL and PageURL are where it can be reached. They hold no secret.
	NATSURL, PageURL string

	name     string
	config   *config.Config // as it was at the start; plan has what a reload may change
	plan     atomic.Pointer[plan.Plan]
	log      *health.Log
	problems *health.Problems
	metrics  *metrics.Metrics
	failed   chan error

	server   *broker.Server // nil with an outside one
	store    *store.Store
	alerts   *alerts.Alerts
	stays    *stays.Stays
	notifier *notify.Notifier
	beds     *beds.Beds
	learner  *learner.Learner
	shares   *shares.Shares
	watchdog *watchdog.Watchdog

	stops []func() // in the order of starting
}

// Start runs a daemon until Stop. ctx limits only the starting. Nothing in the daemon waits for log.
func Start(ctx context.Context, p *plan.Plan, log *slog.Logger) (*Daemon, error) {
	d := &Daemon{config: p.Config, log: health.NewLog(log), metrics: metrics.New(), failed: make(chan error, 1)}
	d.plan.Store(p)
	d.problems = health.NewProblems(d.log.Logger)
	d.stops = append(d.stops, d.log.Close)
	if err := d.start(ctx); err != nil {
		d.Stop()
		return nil, err
	}
	d.log.Info("serving", "daemon", d.name, "nats", d.NATSURL, "http", d.PageURL,
		"models", strings.Join(p.Settings("").Ensemble.Names(), ","), "kernels", kernel.Name())
	d.stops[0] = func() {
		d.log.Info("stopped")
		d.log.Close()
	}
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
	if err := d.assemble(ctx); err != nil {
		return err
	}
	if err := d.readStays(ctx); err != nil {
		return err
	}
	if err := d.run(); err != nil {
		return err
	}
	return d.serveHTTP(listener)
}

// Failed gives the cause if the daemon can never work again, and should be stopped.
func (d *Daemon) Failed() <-chan error { return d.failed }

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
