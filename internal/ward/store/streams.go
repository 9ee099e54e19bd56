package store

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/config"
)

func (s *Store) streamConfig(what string, r config.Retention, subjects ...string) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: s.Name(what), Subjects: subjects, Replicas: s.Storage.Replicas, MaxAge: r.MaxAge, MaxBytes: int64(r.MaxSize),
		Metadata: map[string]string{keyFormat: strconv.Itoa(formatVersion)},
	}
}

// spareConsumers are for other readers of frames. Left to itself, the server allows 1,000 with the partitions' own.
const spareConsumers = 1000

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
	// A receipt goes to a subject of the bed's own, so it needs no reply subject.
	frames.RePublish = &jetstream.RePublish{Source: s.Subject("ictal.frame.*.*"), Destination: s.Subject("stored.{{wildcard(2)}}"), HeadersOnly: true}
	frames.MaxConsumers = s.Storage.Partitions + spareConsumers

	scores := s.streamConfig("scores", s.Storage.Scores, s.Subject("ictal.score.*"), s.Subject("ictal.signal.*"), s.Subject("ictal.daemon.*"))
	scores.RePublish = &jetstream.RePublish{Source: s.Subject("ictal.score.*"), Destination: s.Subject("scores.{{wildcard(1)}}")}

	// A lone server may be set to sync every write, for the alerts' sake. Frames would then queue for the disk, and one
	// bed's flood would hold up all the others.
	if s.maySkipSync() {
		frames.PersistMode, scores.PersistMode = jetstream.AsyncPersistMode, jetstream.AsyncPersistMode
	}

	alerts := s.streamConfig("alerts", s.Storage.Alerts, s.Subject("ictal.alert.*.*.*"), s.Subject("ictal.mark.*.*.*"))
	alerts.RePublish = &jetstream.RePublish{Source: s.Subject("ictal.alert.*.*.*"), Destination: s.Subject("alerts.{{wildcard(1)}}.{{wildcard(2)}}")}

	clips := s.streamConfig("clips", s.Storage.Clips, s.Subject("ictal.clip.>"))

	// The stream of frames comes last: frames should not be taken in until all that they lead to can be kept.
	for _, bucket := range []string{s.Name("beds"), s.Name("open"), s.Name("stays"), s.Name("notify"), s.Name("learned")} {
		if _, err := s.JS.CreateOrUpdateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucket, Replicas: s.Storage.Replicas}); err != nil {
			return nil, explain(bucket, err)
		}
	}
	configs := []jetstream.StreamConfig{frames, scores, alerts, clips}
	streams = make([]jetstream.Stream, len(configs))
	for i := len(configs) - 1; i >= 0; i-- {
		if streams[i], err = s.ensure(ctx, configs[i]); err != nil {
			return nil, explain(configs[i].Name, err)
		}
	}
	if err := s.ensureTrends(ctx); err != nil {
		return nil, explain(s.Name("trends"), err)
	}
	return streams, nil
}

func (s *Store) maySkipSync() bool {
	return s.Sync == nil && s.Conn.ConnectedClusterName() == "" && s.Storage.Replicas == 1 && !olderThan(s.Conn.ConnectedServerVersion(), 2, 12)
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
	want.PersistMode = existing.CachedInfo().Config.PersistMode // the server lets no one change it
	return s.JS.UpdateStream(ctx, want)
}

// The server's codes for failures that have a cure.
const (
	codeNoAccountRoom = 10002
	codeNoPeers       = 10005
	codeNoStorage     = 10047
	codeOverlap       = 10065
	codeNotClustered  = 10074
)

var cannotWrite = regexp.MustCompile(`no space left|file too large|disk quota|read-only file system`)

func explain(stream string, err error) error {
	var api *jetstream.APIError
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return fmt.Errorf("%w: it has no JetStream for this login; start it with -js", ErrRefused)
	}
	if errors.As(err, &api) && cannotWrite.MatchString(api.Description) {
		return fmt.Errorf("%w: it cannot write to its disk (%s); free some space there, and restart it", ErrRefused, api.Description)
	}
	if errors.As(err, &api) {
		if cure, ok := map[jetstream.ErrorCode]string{
			codeNoStorage:    "the disk, or what the server may use of it, is too small; lower the max_size settings under storage",
			codeOverlap:      "another stream takes the same subjects; set nats.prefix",
			codeNotClustered: "the server is not part of a cluster; set storage.replicas to 1",
		}[api.ErrorCode]; ok {
			return fmt.Errorf("%w: stream %s: %s: %s", ErrRefused, stream, api.Description, cure)
		}
	}
	return fmt.Errorf("stream %s: %w", stream, err)
}
