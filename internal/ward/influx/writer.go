// Package influx copies scores and alerts from JetStream to InfluxDB. It is only another reader of the streams, so a
// slow or absent InfluxDB delays no alert, and what it missed is still there when it returns.
package influx

import (
	"context"
	"log/slog"
	"sync"
	"time"

	influxdb "github.com/influxdata/influxdb-client-go/v2"
	influxlog "github.com/influxdata/influxdb-client-go/v2/log"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/health"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
)

const (
	batchPoints  = 2000
	batchWait    = 500 * time.Millisecond
	writeSeconds = 8               // under the consumer's wait for an acknowledgement
	longestWait  = 2 * time.Second // between tries, unless the server asks for more
	lastWrite    = 2 * time.Second
)

func init() { influxlog.Log = nil } // the client would print each error itself

// Writer writes the four measurements.
type Writer struct {
	config   config.Influx
	client   influxdb.Client
	store    *store.Store
	log      *slog.Logger
	points   *prometheus.CounterVec // by result
	problems *health.Problems
}

// NewWriter prepares a writer.
func NewWriter(c config.Influx, s *store.Store, log *slog.Logger, points *prometheus.CounterVec, problems *health.Problems) *Writer {
	options := influxdb.DefaultOptions().SetHTTPRequestTimeout(writeSeconds)
	web := options.HTTPClient()
	web.Transport = strict{web.Transport}
	return &Writer{c, influxdb.NewClientWithOptions(string(c.URL), string(c.Token), options), s, log, points, problems}
}

func (w *Writer) count(result string, points int) {
	w.points.WithLabelValues(result).Add(float64(points))
}

// Run writes until ctx ends, and for a moment after that if anything is left.
func (w *Writer) Run(ctx context.Context) {
	defer w.client.Close()
	writing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lastWrite, cancel) })()
	var running sync.WaitGroup
	for _, name := range []string{"alerts", "scores"} {
		running.Go(func() { w.follow(ctx, writing, name) })
	}
	running.Wait()
}

func (w *Writer) follow(ctx, writing context.Context, name string) {
	var consumer jetstream.Consumer
	for wait, stopping := time.Duration(0), false; ; {
		select {
		case <-ctx.Done():
			if wait > 0 || writing.Err() != nil {
				return
			}
			stopping = true
		case <-time.After(wait):
		}
		var batch []jetstream.Msg
		var err error
		if consumer == nil {
			consumer, err = w.store.Follow(writing, name, "influx")
		}
		if err == nil {
			batch, err = fetch(consumer, stopping)
		}
		if err != nil {
			consumer, wait = nil, time.Second
			continue
		}
		if wait = 0; !w.copy(ctx, writing, batch) || stopping && len(batch) < batchPoints {
			return
		}
	}
}

func fetch(consumer jetstream.Consumer, hurry bool) (batch []jetstream.Msg, err error) {
	wait := batchWait
	if hurry {
		wait /= 10
	}
	fetched, err := consumer.Fetch(batchPoints, jetstream.FetchMaxWait(wait))
	if err != nil {
		return nil, err
	}
	for msg := range fetched.Messages() {
		batch = append(batch, msg)
	}
	if len(batch) == 0 {
		return nil, fetched.Error()
	}
	return batch, nil
}

// copy writes a batch, for as long as that takes, and only then acknowledges it. It reports false if it was stopped.
func (w *Writer) copy(ctx, writing context.Context, batch []jetstream.Msg) bool {
	var records []record
	for _, msg := range batch {
		if r, err := w.recordsOf(msg); err != nil {
			w.count("refused", 1)
		} else {
			records = append(records, r...)
		}
	}
	for wait := 250 * time.Millisecond; len(records) > 0; wait = min(2*wait, longestWait) {
		err := w.write(writing, records)
		if err == nil {
			w.problems.Set("influx", "")
			break
		}
		w.count("retried", len(records))
		if ctx.Err() == nil {
			w.problems.Set("influx", w.explain(err))
		}
		if !hold(ctx, batch, max(wait, retryAfter(err))) {
			return false
		}
	}
	for _, msg := range batch {
		_ = msg.Ack() // if this is lost, the point is written again over itself
	}
	return true
}

// hold keeps a batch from other daemons for a while. If ctx ends first, it gives the batch back and reports false.
func hold(ctx context.Context, batch []jetstream.Msg, wait time.Duration) bool {
	for ; wait > 0; wait -= longestWait {
		for _, msg := range batch {
			_ = msg.InProgress()
		}
		if !retry.Pause(ctx, min(wait, longestWait)) {
			for _, msg := range batch {
				_ = msg.Nak()
			}
			return false
		}
	}
	return true
}

func (w *Writer) recordsOf(msg jetstream.Msg) ([]record, error) {
	kind := w.store.KindOf(msg.Subject())
	p, err := point(kind, msg.Headers().Get(store.HeaderOverlap) != "", msg.Data())
	if err != nil || kind != store.KindAlert && kind != store.KindMark {
		return []record{{p}}, err
	}
	meta, err := msg.Metadata()
	if err != nil {
		return nil, err
	}
	records := []record{append(record{p}, lastResorts(p, meta.Timestamp, msg.Data())...)}
	c, err := store.ParseChange(nil, msg.Data())
	for _, review := range reviewPoints(&c.Alert) {
		records = append(records, record{review})
	}
	return records, err
}
