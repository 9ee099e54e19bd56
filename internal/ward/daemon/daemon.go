// Package daemon scores the beds of a ward, live.
//
// NATS sorts frames into partitions and pins each to one daemon. A partition hands each frame to its bed's feed, a
// ring that a fixed pool of workers empties through the bed's pipeline. What comes out is stored by the bed's own
// goroutine, so that no worker waits for a disk.
package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/broker"
	"github.com/ictal/ictal/internal/ward/influx"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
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
	pulse      pulse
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
	d.spawn(d.beat, d.keepClips, d.remind)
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
