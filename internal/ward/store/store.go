// Package store is all that Ictal keeps in JetStream: frames, scores, alerts, and where each bed stands.
//
// Scores and alerts are written to streams, and the server publishes each under its public subject once it has it.
// So nothing is seen that was not stored, and a write that is repeated after a crash is not seen twice.
package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/wire/names"
)

// formatVersion covers the streams' subjects and the messages in them. Each stream's metadata records it.
const (
	formatVersion = 1
	keyFormat     = "ictal_format"
	keyPartitions = "ictal_partitions"
)

// Options describes a site's streams.
type Options struct {
	Prefix  string
	Storage config.Storage
	// Guarded is set where clients have roles. The server then replies to no frame, because it would send the
	// reply to any subject, even one that the monitor may not publish to.
	Guarded bool
	// Sync forces a stream onto the disk. It is nil with an outside server.
	Sync func(stream string) error
}

// Store is one site's streams.
type Store struct {
	Options
	Conn    *nats.Conn
	JS      jetstream.JetStream
	Stays   *Bucket[Stay]
	Learned *Bucket[Learned]

	frames, scores, alerts jetstream.Stream
	beds, open             jetstream.KeyValue
	readings               atomic.Pointer[[2]reading] // of the server's clock, the latest first
	trendBytes             atomic.Int64
	repairing              atomic.Bool
}

// ErrRefused marks a failure that waiting will not cure.
var ErrRefused = errors.New("the NATS server cannot be used")

// Open creates the streams, or brings them into line with the options.
func Open(ctx context.Context, conn *nats.Conn, o Options) (*Store, error) {
	if err := checkServer(conn.ConnectedServerVersion()); err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	s := &Store{Options: o, Conn: conn, JS: js}
	streams, err := s.Ensure(ctx)
	if err != nil {
		return nil, err
	}
	s.frames, s.scores, s.alerts = streams[0], streams[1], streams[2]
	if err := s.ReadClock(ctx); err != nil {
		return nil, err
	}
	if s.beds, err = js.KeyValue(ctx, s.Name("beds")); err != nil {
		return nil, err
	}
	if s.Stays, err = OpenBucket[Stay](ctx, s, "stays"); err != nil {
		return nil, err
	}
	if s.Learned, err = OpenBucket[Learned](ctx, s, "learned"); err != nil {
		return nil, err
	}
	s.open, err = js.KeyValue(ctx, s.Name("open"))
	return s, err
}

func checkServer(version string) error {
	if olderThan(version, 2, 11) {
		return fmt.Errorf("%w: it is version %s, and sharing out beds needs 2.11 or later; upgrade it", ErrRefused, version)
	}
	return nil
}

func olderThan(version string, major, minor int) bool {
	var has [2]int
	_, err := fmt.Sscanf(version, "%d.%d", &has[0], &has[1])
	return err == nil && (has[0] < major || has[0] == major && has[1] < minor)
}

// Name is the name of one of the site's streams or buckets.
func (s *Store) Name(what string) string {
	// A name can hold no dot. Doubling the prefix's own dashes keeps "a.b" and "a-b" apart.
	return strings.NewReplacer("-", "--", ".", "-_").Replace(names.Dotted(s.Prefix)) + "ictal_" + what
}

// Subject puts the site's prefix before a subject.
func (s *Store) Subject(tokens ...string) string {
	return names.Dotted(s.Prefix) + strings.Join(tokens, ".")
}

// info uses a handle of its own, because Stream.Info writes to the one that it is called on.
func (s *Store) info(ctx context.Context, stream string, options ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	handle, err := s.JS.Stream(ctx, stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) && s.repairing.CompareAndSwap(false, true) {
		_, _ = s.Ensure(ctx) // if this fails too, the next look tries again
		s.repairing.Store(false)
	}
	if err != nil {
		return nil, err
	}
	if len(options) == 0 {
		return handle.CachedInfo(), nil
	}
	return handle.Info(ctx, options...)
}

func (s *Store) bucketStream(bucket string) string { return "KV_" + s.Name(bucket) }

func (s *Store) bucketSubject(bucket, key string) string { return "$KV." + s.Name(bucket) + "." + key }

// keys lists what follows a prefix, which ends in a dot, in a bucket's keys. Some may have been deleted.
func (s *Store) keys(ctx context.Context, bucket, prefix string) (rests []string, err error) {
	start := s.bucketSubject(bucket, prefix)
	info, err := s.info(ctx, s.bucketStream(bucket), jetstream.WithSubjectFilter(start+">"))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		rests = append(rests, strings.TrimPrefix(subject, start))
	}
	return rests, nil
}

// sync forces a stream onto the disk, where this process can.
func (s *Store) sync(stream string) error {
	if s.Sync == nil {
		return nil
	}
	return s.Sync(stream)
}

func unlessMissing(err error) error {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil
	}
	return err
}

// ErrConflict says that someone else wrote first.
var ErrConflict = errors.New("changed by another daemon")

func conflict(err error) error {
	var api *jetstream.APIError
	if errors.As(err, &api) && (api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequenceConstant) {
		return ErrConflict
	}
	return err
}
