package store

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// ClipPart is one message of an alert's clip. The zero value stands for none.
type ClipPart struct {
	Seq  uint64 `json:"seq"`
	Data []byte `json:"data"`
}

func (s *Store) clipSubject(id string) string { return s.Subject("ictal.clip", id) }

// AppendClip adds a part to an alert's clip, if the one numbered last is still its last.
func (s *Store) AppendClip(ctx context.Context, id string, last uint64, data []byte) (seq uint64, err error) {
	ack, err := s.JS.Publish(ctx, s.clipSubject(id), data, jetstream.WithExpectLastSequencePerSubject(last))
	if err != nil {
		return 0, conflict(err)
	}
	return ack.Sequence, nil
}

// LastClipPart returns the newest part of a stored alert's clip.
func (s *Store) LastClipPart(ctx context.Context, id string) (ClipPart, error) {
	clips, err := s.JS.Stream(ctx, s.Name("clips"))
	if err != nil {
		return ClipPart{}, err
	}
	return clipPart(clips.GetLastMsgForSubject(ctx, s.clipSubject(id)))
}

// NextClipPart returns the part of a stored alert's clip that follows a sequence number.
func (s *Store) NextClipPart(ctx context.Context, id string, after uint64) (ClipPart, error) {
	clips, err := s.JS.Stream(ctx, s.Name("clips"))
	if err != nil {
		return ClipPart{}, err
	}
	return clipPart(clips.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(s.clipSubject(id))))
}

func clipPart(msg *jetstream.RawStreamMsg, err error) (ClipPart, error) {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return ClipPart{}, nil
	} else if err != nil {
		return ClipPart{}, err
	}
	return ClipPart{msg.Sequence, msg.Data}, nil
}

// Clips lists the ids of the alerts that have a clip, in order.
func (s *Store) Clips(ctx context.Context) (ids []string, err error) {
	info, err := s.info(ctx, s.Name("clips"), jetstream.WithSubjectFilter(s.clipSubject("*")))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		ids = append(ids, strings.TrimPrefix(subject, s.clipSubject("")))
	}
	slices.Sort(ids)
	return ids, nil
}
