// Package influx copies scores and alerts from JetStream to InfluxDB. It is only another reader of the streams, so a
// slow or absent InfluxDB delays no alert, and what it missed is still there when it returns.
package influx

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"sync"
	"time"

	influxdb "github.com/influxdata/influxdb-client-go/v2"
	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/influxdata/influxdb-client-go/v2/api/write"
	influxlog "github.com/influxdata/influxdb-client-go/v2/log"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/dial"
)

const (
	batchPoints  = 2000
	batchWait    = 500 * time.Millisecond
	writeSeconds = 8 // under the consumer's wait for an acknowledgement
	lastWrite    = 2 * time.Second
)

func init() { influxlog.Log = nil } // the client would print each error itself

// Writer writes the four measurements.
type Writer struct {
	config  config.Influx
	client  influxdb.Client
	store   *store.Store
	log     *slog.Logger
	count   func(result string, points int)
	problem func(topic, message string)
}

// NewWriter prepares a writer. problem is told why writes fail, and then "" when they work again.
func NewWriter(c config.Influx, s *store.Store, log *slog.Logger, count func(result string, points int), problem func(topic, message string)) *Writer {
	client := influxdb.NewClientWithOptions(string(c.URL), string(c.Token), influxdb.DefaultOptions().SetHTTPRequestTimeout(writeSeconds))
	return &Writer{c, client, s, log, count, problem}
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
	var points []*write.Point
	for _, msg := range batch {
		if p, err := point(w.store.KindOf(msg.Subject()), msg.Headers().Get(store.HeaderOverlap) != "", msg.Data()); err != nil {
			w.count("refused", 1)
		} else {
			points = append(points, p)
		}
	}
	for wait := 250 * time.Millisecond; len(points) > 0; wait = min(2*wait, 2*time.Second) {
		err := w.write(writing, points)
		if err == nil {
			w.problem("influx", "")
			break
		}
		w.count("retried", len(points))
		if ctx.Err() == nil {
			w.problem("influx", w.explain(err))
		}
		for _, msg := range batch {
			_ = msg.InProgress()
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			for _, msg := range batch {
				_ = msg.Nak() // for the next daemon, at once
			}
			return false
		}
	}
	for _, msg := range batch {
		_ = msg.Ack() // if this is lost, the point is written again over itself
	}
	return true
}

// write returns an error only if trying again could help. Points that InfluxDB will never take are found by halving
// the batch, and counted, so that they neither block the queue nor take the good ones with them.
func (w *Writer) write(ctx context.Context, points []*write.Point) error {
	err := w.client.WriteAPIBlocking(w.config.Org, w.config.Bucket).WritePoint(ctx, points...)
	var failed *influxhttp.Error
	switch {
	case err == nil:
		w.count("written", len(points))
		return nil
	case errors.As(err, &failed) && !aboutPoints(failed):
		return err
	case len(points) == 1:
		w.count("refused", 1)
		w.problem("influx points", "InfluxDB refuses some points for good, and they are dropped; see ictal_influx_points_total, and check the bucket's retention and field types")
		w.log.Debug("InfluxDB refused a point", "measurement", points[0].Name(), "error", err)
		return nil
	}
	if err := w.write(ctx, points[:len(points)/2]); err != nil {
		return err
	}
	return w.write(ctx, points[len(points)/2:])
}

// aboutPoints tells a refusal of the points from a 400 for a wrong org or the like, which an operator can put right.
func aboutPoints(failed *influxhttp.Error) bool {
	switch failed.StatusCode {
	case http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	case http.StatusBadRequest:
		return blamesPoints.MatchString(failed.Error())
	}
	return false
}

var blamesPoints = regexp.MustCompile(`(?i)pars|partial write|point|field|line`)

// explain names the cause. It leaves out what the client adds, such as the URL, which may hold a password.
func (w *Writer) explain(err error) string {
	cause := "it cannot be reached; check influx.url"
	var failed *influxhttp.Error
	var network net.Error
	errors.As(err, &failed)
	switch {
	case errors.As(err, &network) && network.Timeout():
		cause = "it does not answer in time"
	case failed == nil || failed.StatusCode == 0:
	case failed.StatusCode == http.StatusUnauthorized || failed.StatusCode == http.StatusForbidden:
		cause = fmt.Sprintf("it refuses the token (%d); check influx.token", failed.StatusCode)
	case failed.StatusCode == http.StatusNotFound || failed.StatusCode == http.StatusBadRequest:
		cause = fmt.Sprintf("it does not know the bucket %q or the org %q (%d); create them, or check the settings", w.config.Bucket, w.config.Org, failed.StatusCode)
	default:
		cause = fmt.Sprintf("it answers with status %d", failed.StatusCode)
	}
	return fmt.Sprintf("cannot write to InfluxDB at %s, so points wait in NATS: %s", dial.Redact(string(w.config.URL)), cause)
}
