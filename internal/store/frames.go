package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Place is a message's place in the stream of frames. Its time is when the server got it.
type Place struct {
	Seq  uint64    `json:"seq"`
	Time time.Time `json:"time"`
}

// Covers reports whether other is at or before p. The time tells a number that was used again, after the server
// lost the end of its stream.
func (p Place) Covers(other Place) bool { return other.Seq <= p.Seq && !other.Time.After(p.Time) }

// Frame is a monitor's message, not yet decoded.
type Frame struct {
	Place
	Header nats.Header
	Data   []byte
}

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

// BedOf returns the bed of a partition's message, which may not be a valid name, or false for a tick.
func (s *Store) BedOf(subject string) (string, bool) {
	_, bed, _ := strings.Cut(subject[len(s.Subject("ictal.frame.")):], ".")
	return bed, !strings.Contains(bed, ".")
}

// PinGroup is the priority group in which daemons compete for a partition.
const PinGroup = "daemons"

func consumerName(partition int) string { return "partition-" + strconv.Itoa(partition) }

// Consumer returns a partition's consumer, which the server pins to one daemon at a time. It is only the live feed.
// Each bed's checkpoint says how far that bed has got, so nothing is acknowledged and a new consumer starts at the end.
func (s *Store) Consumer(ctx context.Context, partition int) (jetstream.Consumer, error) {
	if c, err := s.frames.Consumer(ctx, consumerName(partition)); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return c, err
	}
	return s.frames.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: consumerName(partition), FilterSubject: s.frameSubject(partition, ">"),
		DeliverPolicy: jetstream.DeliverNewPolicy, AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true,
		PriorityPolicy: jetstream.PriorityPolicyPinned, PriorityGroups: []string{PinGroup}, PinnedTTL: 3 * time.Second,
		InactiveThreshold: 30 * time.Second,
	})
}

// Unpin lets another daemon have a partition at once.
func (s *Store) Unpin(ctx context.Context, partition int) error {
	return s.frames.UnpinConsumer(ctx, consumerName(partition), PinGroup)
}

// BedsWithFrames lists the beds of a partition that have stored frames.
func (s *Store) BedsWithFrames(ctx context.Context, partition int) (beds []string, err error) {
	info, err := s.info(ctx, s.Name("frames"), jetstream.WithSubjectFilter(s.frameSubject(partition, "*")))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		bed, _ := s.BedOf(subject)
		beds = append(beds, bed)
	}
	return beds, nil
}

// info uses a handle of its own, because Stream.Info writes to the one that it is called on.
func (s *Store) info(ctx context.Context, stream string, options ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	handle, err := s.JS.Stream(ctx, stream)
	if err != nil {
		return nil, err
	}
	if len(options) == 0 {
		return handle.CachedInfo(), nil
	}
	return handle.Info(ctx, options...)
}

// LastFrame returns the place of a bed's newest frame, or the zero place.
func (s *Store) LastFrame(ctx context.Context, bed string) (Place, error) {
	frames, _, err := s.direct(ctx, directRequest{Last: s.frameSubject(s.Partition(bed), bed)})
	if len(frames) == 0 {
		return Place{}, err
	}
	return frames[0].Place, err
}

// ReadFrames returns some of a bed's frames, in order: those after a sequence number or, if that is 0, those from a
// time on. more says that there are others.
func (s *Store) ReadFrames(ctx context.Context, bed string, after uint64, from time.Time) (frames []Frame, more bool, err error) {
	req := directRequest{Next: s.frameSubject(s.Partition(bed), bed), Batch: 256, MaxBytes: 512 << 10, Seq: after + 1}
	if after == 0 && !from.IsZero() {
		req.Seq, req.From = 0, from
	}
	return s.direct(ctx, req)
}

type directRequest struct {
	Seq      uint64    `json:"seq,omitempty"`
	From     time.Time `json:"start_time,omitzero"`
	Next     string    `json:"next_by_subj,omitempty"`
	Last     string    `json:"last_by_subj,omitempty"`
	Batch    int       `json:"batch,omitempty"`
	MaxBytes int       `json:"max_bytes,omitempty"`
}

// direct uses JetStream's direct get, which needs no consumer, so that a cluster can take over thousands of beds
// without its leaders having to agree on anything.
func (s *Store) direct(ctx context.Context, req directRequest) (frames []Frame, more bool, err error) {
	sub, err := s.Conn.SubscribeSync(s.Conn.NewInbox())
	if err != nil {
		return nil, false, err
	}
	defer sub.Unsubscribe() //nolint:errcheck // it fails only if the connection has closed
	data, err := json.Marshal(req)
	if err != nil {
		return nil, false, err
	}
	if err := s.Conn.PublishRequest("$JS.API.DIRECT.GET."+s.Name("frames"), sub.Subject, data); err != nil {
		return nil, false, err
	}
	var previous uint64
	for {
		msg, err := sub.NextMsgWithContext(ctx)
		if err != nil {
			return nil, false, err
		}
		// The server's headers come after any that the monitor sent under the same names.
		header := func(name string) string { return lastOf(msg.Header[name]) }
		if req.Batch > 0 && header("Nats-Last-Sequence") != "" && header("Nats-Last-Sequence") != strconv.FormatUint(previous, 10) {
			return nil, false, errors.New("part of a batch of frames was lost on its way")
		}
		f := Frame{Header: msg.Header, Data: msg.Data}
		if f.Seq, err = strconv.ParseUint(header("Nats-Sequence"), 10, 64); err != nil {
			if status := header("Status"); status != "204" && status != "404" {
				return nil, false, fmt.Errorf("reading frames: %s %s", status, header("Description"))
			}
			return frames, len(frames) > 0 && header("Nats-Num-Pending") != "0", nil
		}
		if f.Time, err = time.Parse(time.RFC3339Nano, header("Nats-Time-Stamp")); err != nil {
			return nil, false, err
		}
		if frames, previous = append(frames, f), f.Seq; req.Batch == 0 {
			return frames, false, nil
		}
	}
}

func lastOf(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}
