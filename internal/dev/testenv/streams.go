package testenv

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/wire/dial"
)

// Dial returns a plain NATS connection, which lasts as long as the test.
func Dial(t T, url string, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := dial.Connect(url, append([]nats.Option{nats.Timeout(Patience)}, options...)...)
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// Stream returns a stream as it is now, once it has a leader.
func Stream(t T, conn *nats.Conn, name string) (s jetstream.Stream) {
	t.Helper()
	js, err := jetstream.New(conn)
	must(t, err)
	Eventually(t, "the stream "+name, func() bool {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		s, err = js.Stream(ctx, name)
		return err == nil && (s.CachedInfo().Cluster == nil || s.CachedInfo().Cluster.Leader != "")
	})
	return s
}

// Stored visits the messages that a stream holds under a subject, in order.
func Stored(t T, conn *nats.Conn, name, subject string, visit func(jetstream.Msg)) {
	t.Helper()
	s := Stream(t, conn, name)
	var consumer jetstream.Consumer
	Eventually(t, "a consumer of "+name, func() bool {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		var err error
		consumer, err = s.CreateConsumer(ctx, jetstream.ConsumerConfig{FilterSubject: subject, AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: time.Minute})
		return err == nil
	})
	// A cluster may drop a first request, which can overtake the subscription to its replies.
	messages, err := consumer.Messages(jetstream.PullExpiry(2*time.Second), jetstream.WithMessagesErrOnMissingHeartbeat(false))
	must(t, err)
	defer messages.Stop()
	for range consumer.CachedInfo().NumPending {
		msg, err := messages.Next(jetstream.NextMaxWait(Patience))
		must(t, err)
		visit(msg)
	}
}
