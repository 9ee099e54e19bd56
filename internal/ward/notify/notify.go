// Package notify takes alerts to people: by webhooks and Alertmanager, with escalation, and a dead man's call.
//
// One daemon of a site does it at a time. It follows the stream of alerts, and keeps a record of what each route is owed.
// Its place in the stream is stored after the records, so the next daemon repeats an event sooner than lose it.
package notify

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Alerts is the daemon's view of those that are open.
type Alerts interface {
	Open(bed string) ([]stream.Alert, error)
	// Notices lists those of them that are not stored.
	Notices() []stream.Alert
}

// Options is what notifying needs of its daemon.
type Options struct {
	Store  *store.Store
	Alerts Alerts
	Routes func() []config.Route // those in force
	// Leads reports whether this daemon is the one to notify, and Watching whether every bed is being scored or has an alert.
	Leads, Watching func() bool
	Patient         func(*stream.Alert) string // the label of an alert's patient, or ""
	PageURL         string
	// Problem is told what is wrong under a topic, or "".
	Problem  func(topic, message string)
	Registry prometheus.Registerer
}

// Notifier is one daemon's.
type Notifier struct {
	Options
	bucket *store.Bucket[record]
	sender *Sender
	wake   chan struct{}

	results          *prometheus.CounterVec
	failing, waiting *prometheus.GaugeVec
}

// New returns a notifier, which sends nothing until it runs.
func New(ctx context.Context, o Options) (*Notifier, error) {
	bucket, err := store.OpenBucket[record](ctx, o.Store, "notify")
	add := promauto.With(o.Registry)
	return &Notifier{
		Options: o, bucket: bucket, sender: NewSender(), wake: make(chan struct{}, 1),
		results: add.NewCounterVec(prometheus.CounterOpts{Name: "ictal_notifications_total", Help: "Calls of a route: sent, failed and to be tried again, or dropped."}, []string{"route", "result"}),
		failing: add.NewGaugeVec(prometheus.GaugeOpts{Name: "ictal_notify_failing", Help: "1 while a route keeps failing."}, []string{"route"}),
		waiting: add.NewGaugeVec(prometheus.GaugeOpts{Name: "ictal_notify_waiting", Help: "Events that a route has not yet been sent."}, []string{"route"}),
	}, err
}

// Heard takes any published alert, as a sign that there is work.
func (n *Notifier) Heard(*nats.Msg) { retry.Signal(n.wake) }

// Run notifies whenever this daemon leads, until ctx ends.
func (n *Notifier) Run(ctx context.Context) {
	defer n.sender.Close()
	for retry.Pause(ctx, 50*time.Millisecond) {
		if n.Leads() {
			n.lead(ctx)
		}
	}
}

// round is how often escalations and retries are looked at.
const round = 200 * time.Millisecond

func (n *Notifier) lead(ctx context.Context) {
	calling, cancel := context.WithCancel(context.Background())
	d := newDispatcher(calling, n)
	defer func() {
		d.finish(cancel)
		d.save(context.WithoutCancel(ctx))
		d.setRoutes(nil)
	}()
	for ctx.Err() == nil && n.Leads() {
		d.step(ctx)
		select {
		case <-ctx.Done():
		case <-n.wake:
		case result := <-d.results:
			d.settle(result)
		case <-time.After(round):
		}
	}
}

// finish gives the calls that are under way a moment, so that a hand-over seldom repeats one.
func (d *dispatcher) finish(cancel context.CancelFunc) {
	defer cancel()
	defer time.AfterFunc(time.Second, cancel).Stop()
	var closing sync.WaitGroup
	closing.Go(func() {
		d.calls.Wait()
		close(d.results)
	})
	for result := range d.results {
		d.settle(result)
	}
	closing.Wait()
}
