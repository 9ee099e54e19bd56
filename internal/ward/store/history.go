package store

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrLost says that the stream of alerts is shorter than it was, because the server has lost it.
var ErrLost = errors.New("the server has lost stored alerts")

// ReadAlerts visits every revision after a sequence number that was stored before the call, and returns how far it got,
// even with an error. It goes by sequence numbers, so no fault can make it skip one.
func (s *Store) ReadAlerts(ctx context.Context, after uint64, visit func(Change)) (read uint64, err error) {
	info, err := s.info(ctx, s.Name("alerts"))
	if err != nil {
		return after, err
	}
	if info.State.LastSeq < after {
		return after, ErrLost
	}
	take := func(header nats.Header, data []byte) {
		if c, err := ParseChange(header, data); err == nil {
			visit(c)
		}
	}
	const many = 100
	read = max(after, max(info.State.FirstSeq, 1)-1)
	if info.State.LastSeq-read > many {
		return s.readMany(ctx, read, info.State.LastSeq, take)
	}
	for ; read < info.State.LastSeq; read++ {
		msg, err := s.alerts.GetMsg(ctx, read+1)
		if err == nil {
			take(msg.Header, msg.Data)
		} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
			return read, err
		}
	}
	return read, nil
}

// LastAlert is the sequence number of the latest revision.
func (s *Store) LastAlert(ctx context.Context) (uint64, error) {
	info, err := s.info(ctx, s.Name("alerts"))
	if err != nil {
		return 0, err
	}
	return info.State.LastSeq, nil
}

// readMany takes a long history through a consumer of its own, which is much faster than a request for each.
func (s *Store) readMany(ctx context.Context, read, last uint64, take func(nats.Header, []byte)) (uint64, error) {
	consumer, err := s.alerts.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: read + 1, InactiveThreshold: 5 * time.Second,
	})
	if err != nil {
		return read, err
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(pullBatch))
	if err != nil {
		return read, err
	}
	defer messages.Stop()
	for read < last {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return read, err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return read, err
		}
		take(msg.Headers(), msg.Data())
		read = meta.Sequence.Stream
	}
	return read, nil
}

// scan visits the messages that a stream has had under a subject from a time on.
func (s *Store) scan(ctx context.Context, what, subject string, since time.Time, visit func(msg jetstream.Msg, stored time.Time)) error {
	if start := time.Unix(0, 0); since.Before(start) {
		since = start
	}
	consumer, err := s.JS.CreateConsumer(ctx, s.Name(what), jetstream.ConsumerConfig{
		FilterSubject: subject, DeliverPolicy: jetstream.DeliverByStartTimePolicy, OptStartTime: &since,
		AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: 2 * time.Second, MemoryStorage: true, Replicas: 1,
	})
	if err != nil {
		return err
	}
	defer s.JS.DeleteConsumer(ctx, s.Name(what), consumer.CachedInfo().Name) //nolint:errcheck // otherwise it goes by itself
	if consumer.CachedInfo().NumPending == 0 {
		return nil
	}
	messages, err := consumer.Messages(jetstream.PullExpiry(time.Second), jetstream.PullMaxMessages(2000), jetstream.WithMessagesErrOnMissingHeartbeat(false))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for range consumer.CachedInfo().NumPending {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		visit(msg, meta.Timestamp)
		if meta.NumPending == 0 {
			break // some have expired meanwhile
		}
	}
	return nil
}
