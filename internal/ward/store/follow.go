package store

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Follow returns a durable consumer of the stream "scores" or "alerts", which all daemons share.
func (s *Store) Follow(ctx context.Context, what, durable string, filter ...string) (jetstream.Consumer, error) {
	return s.JS.CreateOrUpdateConsumer(ctx, s.Name(what), jetstream.ConsumerConfig{
		Durable: durable, FilterSubjects: filter, AckWait: 10 * time.Second, MaxAckPending: 20_000,
	})
}

// FollowSeizures hands each stored revision of a seizure, whether an alert or a mark, to one of the daemons that call it
// with the same name, and again until that acknowledges it. It returns when ctx ends.
func (s *Store) FollowSeizures(ctx context.Context, durable string, handle func(context.Context, jetstream.Msg)) {
	for ctx.Err() == nil {
		if s.followSeizures(ctx, durable, handle) == nil {
			continue
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}

// followSeizures returns after a quiet spell too, because a consumer that its server has lost gives no sign.
func (s *Store) followSeizures(ctx context.Context, durable string, handle func(context.Context, jetstream.Msg)) error {
	try, cancel := context.WithTimeout(ctx, 5*time.Second)
	consumer, err := s.Follow(try, "alerts", durable, s.Subject("ictal.*.*.seizure.*"))
	if cancel(); err != nil {
		return err
	}
	for idle := 0; idle < 10; idle++ {
		try, cancel := context.WithTimeout(ctx, 3*time.Second)
		msg, err := consumer.Next(jetstream.FetchContext(try))
		if cancel(); err == nil {
			handle(ctx, msg)
			idle = 0
		} else if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) && !errors.Is(err, nats.ErrTimeout) {
			return err
		}
	}
	return nil
}
