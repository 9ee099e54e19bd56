package store

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// AllPartitions stands for every partition.
const AllPartitions = -1

// Beds lists the names in a partition that have a checkpoint or stored frames, with the count of those frames.
// Checkpoints outlive their patients, and some of the names may not be valid.
func (s *Store) Beds(ctx context.Context, partition int) (map[string]uint64, error) {
	token, beds := "*", map[string]uint64{}
	if partition != AllPartitions {
		token = strconv.Itoa(partition)
	}
	saved, err := s.info(ctx, s.bucketStream("beds"), jetstream.WithSubjectFilter(s.bucketSubject("beds", token+".*")))
	if err != nil {
		return nil, err
	}
	sending, err := s.info(ctx, s.Name("frames"), jetstream.WithSubjectFilter(s.Subject("ictal.frame", token, "*")))
	if err != nil {
		return nil, err
	}
	lastToken := func(subject string) string { return subject[strings.LastIndex(subject, ".")+1:] }
	for subject := range saved.State.Subjects {
		beds[lastToken(subject)] = 0
	}
	for subject, frames := range sending.State.Subjects {
		beds[lastToken(subject)] = frames
	}
	return beds, nil
}

// Standing is what the store shows of a bed.
type Standing struct {
	// Occupied says that it has a patient: its checkpoint does, or cannot be read, or frames have come since.
	Occupied bool
	// Last is its newest frame, or zero. Waiting says that the checkpoint has not reached it.
	Last    Place
	Waiting bool
}

// Standing looks a bed up.
func (s *Store) Standing(ctx context.Context, bed string) (Standing, error) {
	c, err := s.Checkpoint(ctx, Key{Bed: bed})
	damaged := errors.Is(err, ErrDamaged)
	if err != nil && !damaged {
		return Standing{}, err
	}
	last, err := s.LastFrame(ctx, bed)
	waiting := last.Seq > 0 && !c.Done.Covers(last)
	return Standing{Occupied: damaged || waiting || len(c.Pipeline)+len(c.Changes) > 0, Last: last, Waiting: waiting}, err
}
