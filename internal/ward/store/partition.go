package store

import (
	"context"
	"errors"
	"hash/fnv"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Partition is the one that the server sorts a bed's frames into.
func (s *Store) Partition(bed string) int {
	hash := fnv.New32a()
	hash.Write([]byte(bed))
	return int(hash.Sum32() % uint32(s.Storage.Partitions))
}

func (s *Store) frameSubject(partition int, rest string) string {
	return s.Subject("ictal.frame", strconv.Itoa(partition), rest)
}

// Tick puts a marker into a partition. Its delivery shows a daemon that the partition is its own, and what time it is
// there, even when no monitor is sending.
func (s *Store) Tick(partition int) error {
	return s.Conn.Publish(s.frameSubject(partition, "tick.now"), nil)
}

// bedOf returns the bed of a partition's message, which may not be a valid name, or false for a tick.
func (s *Store) bedOf(subject string) (string, bool) {
	_, bed, _ := strings.Cut(subject[len(s.Subject("ictal.frame.")):], ".")
	return bed, !strings.Contains(bed, ".")
}

// pinGroup is the priority group in which daemons compete for a partition.
const pinGroup = "daemons"

func consumerName(partition int) string { return "partition-" + strconv.Itoa(partition) }

// EnsureConsumer makes a partition's consumer, which the server pins to one daemon at a time. It is only the live feed.
// Each bed's checkpoint says how far that bed has got, so nothing is acknowledged and a new consumer starts at the end.
func (s *Store) EnsureConsumer(ctx context.Context, partition int) error {
	if _, err := s.frames.Consumer(ctx, consumerName(partition)); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return err
	}
	_, err := s.frames.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: consumerName(partition), FilterSubject: s.frameSubject(partition, ">"),
		DeliverPolicy: jetstream.DeliverNewPolicy, AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true,
		PriorityPolicy: jetstream.PriorityPolicyPinned, PriorityGroups: []string{pinGroup}, PinnedTTL: 3 * time.Second,
		InactiveThreshold: 30 * time.Second,
	})
	return err
}

// Unpin lets another daemon have a partition at once.
func (s *Store) Unpin(ctx context.Context, partition int) error {
	return s.frames.UnpinConsumer(ctx, consumerName(partition), pinGroup)
}

// DeleteConsumer removes a partition's consumer.
func (s *Store) DeleteConsumer(ctx context.Context, partition int) error {
	return s.frames.DeleteConsumer(ctx, consumerName(partition))
}
