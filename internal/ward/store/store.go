// Package store is all that Ictal keeps in JetStream: frames, scores, alerts, and where each bed stands.
//
// Scores and alerts are written to streams, and the server publishes each under its public subject once it has it.
// So nothing is seen that was not stored, and a write that is repeated after a crash is not seen twice.
package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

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
	// Guarded is set where clients have roles. The server then confirms no frame, because it would send the
	// confirmation to any reply subject, even one that the monitor may not publish to.
	Guarded bool
	// Sync, unless nil, forces a stream onto the disk.
	Sync func(stream string) error
}

// Store is one site's streams.
type Store struct {
	Options
	Conn *nats.Conn
	JS   jetstream.JetStream

	frames, alerts jetstream.Stream
	beds           jetstream.KeyValue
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
	s.frames, s.alerts = streams[0], streams[2]
	s.beds, err = js.KeyValue(ctx, s.Name("beds"))
	return s, err
}

func checkServer(version string) error {
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && (major < 2 || major == 2 && minor < 11) {
		return fmt.Errorf("%w: it is version %s, and sharing out beds needs 2.11 or later; upgrade it", ErrRefused, version)
	}
	return nil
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

func (s *Store) streamConfig(what string, r config.Retention, subjects ...string) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: s.Name(what), Subjects: subjects, Replicas: s.Storage.Replicas, MaxAge: r.MaxAge, MaxBytes: int64(r.MaxSize),
		Metadata: map[string]string{keyFormat: strconv.Itoa(formatVersion)},
	}
}

// Ensure makes whichever streams are missing, as they are after a server has lost its disk. Each has a size of its
// own, which the server sets aside, so frames cannot crowd out alerts.
func (s *Store) Ensure(ctx context.Context) (streams []jetstream.Stream, err error) {
	frames := s.streamConfig("frames", s.Storage.Frames, s.Subject("eeg.*"), s.Subject("ictal.frame.*.tick.*"))
	frames.SubjectTransform = &jetstream.SubjectTransformConfig{
		Source: s.Subject("eeg.*"), Destination: s.Subject(fmt.Sprintf("ictal.frame.{{partition(%d,1)}}.{{wildcard(1)}}", s.Storage.Partitions)),
	}
	frames.Metadata[keyPartitions] = strconv.Itoa(s.Storage.Partitions)
	// Message ids span the stream, so two monitors that number their frames alike would drop each other's.
	frames.Duplicates, frames.AllowDirect, frames.NoAck = 100*time.Millisecond, true, s.Guarded

	scores := s.streamConfig("scores", s.Storage.Scores, s.Subject("ictal.score.*"), s.Subject("ictal.signal.*"), s.Subject("ictal.daemon.*"))
	scores.RePublish = &jetstream.RePublish{Source: s.Subject("ictal.score.*"), Destination: s.Subject("scores.{{wildcard(1)}}")}

	alerts := s.streamConfig("alerts", s.Storage.Alerts, s.Subject("ictal.alert.*.*.*"))
	alerts.RePublish = &jetstream.RePublish{Source: s.Subject("ictal.alert.*.*.*"), Destination: s.Subject("alerts.{{wildcard(1)}}.{{wildcard(2)}}")}

	clips := s.streamConfig("clips", s.Storage.Clips, s.Subject("ictal.clip.>"))

	// The stream of frames comes last: frames should not be taken in until all that they lead to can be kept.
	if _, err := s.JS.CreateOrUpdateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: s.Name("beds"), Replicas: s.Storage.Replicas}); err != nil {
		return nil, explain(s.Name("beds"), err)
	}
	configs := []jetstream.StreamConfig{frames, scores, alerts, clips}
	streams = make([]jetstream.Stream, len(configs))
	for i := len(configs) - 1; i >= 0; i-- {
		if streams[i], err = s.ensure(ctx, configs[i]); err != nil {
			return nil, explain(configs[i].Name, err)
		}
	}
	return streams, nil
}

func (s *Store) ensure(ctx context.Context, want jetstream.StreamConfig) (jetstream.Stream, error) {
	existing, err := s.JS.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return s.JS.CreateStream(ctx, want)
	} else if err != nil {
		return nil, err
	}
	has := existing.CachedInfo().Config.Metadata
	if version, _ := strconv.Atoi(has[keyFormat]); version != formatVersion {
		return nil, fmt.Errorf("%w: the stream is in format %d, and this program knows %d; upgrade Ictal, or set another nats.prefix", ErrRefused, version, formatVersion)
	}
	if has[keyPartitions] != want.Metadata[keyPartitions] {
		return nil, fmt.Errorf("%w: the stream has %s partitions, and that cannot change; set storage.partitions to it", ErrRefused, has[keyPartitions])
	}
	return s.JS.UpdateStream(ctx, want)
}

// The server's codes for failures that have a cure.
const (
	codeNoStorage    = 10047
	codeOverlap      = 10065
	codeNotClustered = 10074
)

func explain(stream string, err error) error {
	var api *jetstream.APIError
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return fmt.Errorf("%w: it has no JetStream for this login; start it with -js", ErrRefused)
	}
	if errors.As(err, &api) {
		if cure, ok := map[jetstream.ErrorCode]string{
			codeNoStorage:    "the disk is too full or too small for it; free some space, or lower the max_size settings under storage",
			codeOverlap:      "another stream takes the same subjects; set nats.prefix",
			codeNotClustered: "the server is not part of a cluster; set storage.replicas to 1",
		}[api.ErrorCode]; ok {
			return fmt.Errorf("%w: stream %s: %s: %s", ErrRefused, stream, api.Description, cure)
		}
	}
	return fmt.Errorf("stream %s: %w", stream, err)
}

// sync forces a stream onto the disk, where this process can.
func (s *Store) sync(stream string) error {
	if s.Sync == nil {
		return nil
	}
	return s.Sync(stream)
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
