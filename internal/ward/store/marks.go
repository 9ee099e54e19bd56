package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/stream"
)

// Marked is the reason of a mark. A mark is stored as an alert that a person raised, and that has ended, so it has
// reviews and a clip as any other does. It is never published as one.
const Marked = "marked"

// AddMark stores a mark, unless it is there already.
func (s *Store) AddMark(ctx context.Context, c Change) error {
	if err := s.revise(ctx, &stored{Change: c}); !errors.Is(err, ErrConflict) {
		return err
	}
	return nil
}

// SeizureSubject matches the stored revisions of every seizure, whether an alert or a mark.
func (s *Store) SeizureSubject() string { return s.Subject("ictal.*.*.seizure.*") }

// History returns the latest revision of each alert and mark that has had one stored from a time on, by onset. Its
// bed and kind may each be *.
func (s *Store) History(ctx context.Context, bed, kind string, since time.Time) ([]stream.Alert, error) {
	latest := map[string]stream.Alert{}
	err := s.scan(ctx, "alerts", s.Subject("ictal.*", bed, kind, "*"), since, func(msg jetstream.Msg) {
		if c, err := ParseChange(nil, msg.Data()); err == nil {
			latest[c.Alert.ID] = c.Alert
		}
	})
	return slices.SortedFunc(maps.Values(latest), func(a, b stream.Alert) int { return a.Onset.Compare(b.Onset) }), err
}

// scan visits the messages that a stream has had under a subject from a time on.
func (s *Store) scan(ctx context.Context, what, subject string, since time.Time, visit func(jetstream.Msg)) error {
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
	messages, err := consumer.Messages(jetstream.PullExpiry(time.Second), jetstream.WithMessagesErrOnMissingHeartbeat(false))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for range consumer.CachedInfo().NumPending {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		visit(msg)
		if meta, err := msg.Metadata(); err == nil && meta.NumPending == 0 {
			break // some have expired meanwhile
		}
	}
	return nil
}
