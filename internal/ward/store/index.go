package store

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/stream"
)

// Index holds the alerts that need attention, on every bed: all that are firing, and high-priority ones that nobody
// has acknowledged. It reads the stream by sequence number, so no fault can make it skip a revision.
type Index struct {
	store *Store

	turn chan struct{} // held while reading; it guards seq
	seq  uint64

	mu   sync.Mutex
	open map[string]indexed
}

type indexed struct {
	stream.Alert
	stored time.Time
}

// NewIndex returns an index that is empty until it is refreshed.
func (s *Store) NewIndex() *Index {
	return &Index{store: s, turn: make(chan struct{}, 1), open: map[string]indexed{}}
}

// Refresh returns once the index has all that was stored before the call. After a failure it goes on where it was.
func (x *Index) Refresh(ctx context.Context) error {
	select {
	case x.turn <- struct{}{}:
		defer func() { <-x.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	info, err := x.store.info(ctx, x.store.Name("alerts"))
	if err != nil {
		return err
	}
	if info.State.LastSeq < x.seq { // the server has lost the stream
		x.mu.Lock()
		clear(x.open)
		x.mu.Unlock()
		x.seq = 0
	}
	for x.seq = max(x.seq, max(info.State.FirstSeq, 1)-1); x.seq < info.State.LastSeq; {
		if info.State.LastSeq-x.seq > 100 {
			err = x.readMany(ctx, info.State.LastSeq)
		} else {
			err = x.readOne(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (x *Index) readOne(ctx context.Context) error {
	msg, err := x.store.alerts.GetMsg(ctx, x.seq+1)
	if err == nil {
		x.add(msg.Data, msg.Time)
	} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
		return err
	}
	x.seq++
	return nil
}

// readMany takes a long history through a consumer of its own, which is much faster than a request for each.
func (x *Index) readMany(ctx context.Context, last uint64) error {
	consumer, err := x.store.alerts.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: x.seq + 1, InactiveThreshold: 5 * time.Second,
	})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages()
	if err != nil {
		return err
	}
	defer messages.Stop()
	for x.seq < last {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		x.add(msg.Data(), meta.Timestamp)
		x.seq = meta.Sequence.Stream
	}
	return nil
}

func (x *Index) add(data []byte, stored time.Time) {
	c, err := ParseChange(nil, data)
	x.mu.Lock()
	defer x.mu.Unlock()
	if a := c.Alert; err == nil && (a.Firing() || a.Awaiting()) {
		x.open[a.ID] = indexed{a, stored}
	} else {
		delete(x.open, a.ID)
	}
}

// Open lists the alerts of a bed, or of all if bed is empty, by id.
func (x *Index) Open(bed string) []stream.Alert {
	x.mu.Lock()
	defer x.mu.Unlock()
	alerts := []stream.Alert{}
	for _, a := range x.open {
		if bed == "" || a.Bed == bed {
			alerts = append(alerts, a.Alert)
		}
	}
	slices.SortFunc(alerts, func(a, b stream.Alert) int { return strings.Compare(a.ID, b.ID) })
	return alerts
}

// StoredBefore reports whether an open alert's latest revision is older than a time on the server's clock.
func (x *Index) StoredBefore(id string, t time.Time) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.open[id].stored.Before(t)
}
