package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// Bucket holds values of one type as JSON, each with a field "version". It reads from the leader, so never a stale one.
type Bucket[T any] struct {
	store  *Store
	name   string
	stream jetstream.Stream
}

// OpenBucket returns one of those that Ensure makes.
func OpenBucket[T any](ctx context.Context, s *Store, name string) (*Bucket[T], error) {
	stream, err := s.JS.Stream(ctx, s.bucketStream(name))
	if err != nil {
		return nil, err
	}
	stream.CachedInfo().Config.AllowDirect = false // or the client would ask any replica
	return &Bucket[T]{s, name, stream}, nil
}

func (b *Bucket[T]) decode(msg *jetstream.RawStreamMsg, into *T) error {
	var format struct{ Version int }
	if json.Unmarshal(msg.Data, &format) != nil || format.Version != formatVersion {
		return fmt.Errorf("%s is damaged, or from a newer Ictal", msg.Subject)
	}
	return json.Unmarshal(msg.Data, into)
}

// Get leaves into alone if the key has no value, or one that cannot be read, which the next write then replaces.
func (b *Bucket[T]) Get(ctx context.Context, key string, into *T) (revision uint64, err error) {
	msg, err := b.stream.GetLastMsgForSubject(ctx, b.store.bucketSubject(b.name, key))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	var value T
	if b.decode(msg, &value) == nil {
		*into = value
	}
	return msg.Sequence, nil
}

// Put stores a value, whatever was there.
func (b *Bucket[T]) Put(ctx context.Context, key string, value T) error {
	data, err := json.Marshal(value)
	if err == nil {
		_, err = b.store.JS.Publish(ctx, b.store.bucketSubject(b.name, key), data)
	}
	return err
}

// Replace stores a value if the key is still at a revision, and forces it onto the disk. Otherwise it gives ErrConflict.
func (b *Bucket[T]) Replace(ctx context.Context, key string, value T, revision uint64) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if _, err := b.store.JS.Publish(ctx, b.store.bucketSubject(b.name, key), data, jetstream.WithExpectLastSequencePerSubject(revision)); err != nil {
		return conflict(err)
	}
	return b.store.sync(b.store.bucketStream(b.name))
}

// Drop removes a key, and leaves no marker.
func (b *Bucket[T]) Drop(ctx context.Context, key string) error {
	return b.stream.Purge(ctx, jetstream.WithPurgeSubject(b.store.bucketSubject(b.name, key)))
}

// Each visits the values that were written after a revision, and returns how far it got, even with an error.
func (b *Bucket[T]) Each(ctx context.Context, after uint64, visit func(T)) (uint64, error) {
	for {
		msg, err := b.stream.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(b.store.bucketSubject(b.name, ">")))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return after, nil
		} else if err != nil {
			return after, err
		}
		after = msg.Sequence
		if value := new(T); b.decode(msg, value) == nil {
			visit(*value)
		}
	}
}

// Latest is the revision of the last write.
func (b *Bucket[T]) Latest(ctx context.Context) (uint64, error) {
	info, err := b.store.info(ctx, b.store.bucketStream(b.name))
	if err != nil {
		return 0, err
	}
	return info.State.LastSeq, nil
}
