package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// The bucket of open alerts has no limit of age or size. It holds a copy of each alert that needs attention, and how far
// the stream of alerts had been read when those were made. The stream has the last word for as long as it has the alert.
const (
	keyOpen = "alert."
	keyRead = "read"
)

type openAlert struct {
	Version int `json:"version"`
	Change
}

// KeepOpen copies an alert's revision to where retention cannot reach it.
func (s *Store) KeepOpen(ctx context.Context, c Change) error {
	data, err := json.Marshal(openAlert{formatVersion, c})
	if err == nil {
		_, err = s.open.Put(ctx, keyOpen+c.Alert.ID, data)
	}
	return err
}

// DropOpen removes an alert's copy. It leaves no marker, or the bucket would grow with every alert there has ever been.
func (s *Store) DropOpen(ctx context.Context, id string) error {
	bucket, err := s.JS.Stream(ctx, s.bucketStream("open"))
	if err != nil {
		return err
	}
	return bucket.Purge(ctx, jetstream.WithPurgeSubject(s.bucketSubject("open", keyOpen+id)))
}

// MarkRead records that the copies reflect the stream of alerts up to a sequence number.
func (s *Store) MarkRead(ctx context.Context, seq uint64) error {
	_, err := s.open.PutString(ctx, keyRead, strconv.FormatUint(seq, 10))
	return err
}

// KeptOpen returns the latest revision of each alert that has a copy, and the mark from which to read on. With no mark,
// as in a store from before there was a bucket, that is the stream's start.
func (s *Store) KeptOpen(ctx context.Context) (kept []Change, read uint64, err error) {
	mark, err := s.open.Get(ctx, keyRead) // first, so that the copies are no older
	if err == nil {
		read, _ = strconv.ParseUint(string(mark.Value()), 10, 64)
	} else if !errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, 0, err
	}
	ids, err := s.openIDs(ctx, "")
	if err != nil {
		return nil, 0, err
	}
	for _, id := range ids {
		a, err := s.load(ctx, id)
		if err == nil {
			kept = append(kept, a.Change)
		} else if !errors.Is(err, ErrUnknownAlert) {
			return nil, 0, err
		}
	}
	return kept, read, nil
}

// openIDs lists the ids that have a copy and start with a prefix, in order.
func (s *Store) openIDs(ctx context.Context, prefix string) (ids []string, err error) {
	keys, err := s.keys(ctx, "open", keyOpen)
	ids = slices.DeleteFunc(keys, func(id string) bool { return !strings.HasPrefix(id, prefix) })
	slices.Sort(ids)
	return ids, err
}

func (s *Store) loadCopy(ctx context.Context, id string) (Change, error) {
	entry, err := s.open.Get(ctx, keyOpen+id)
	if errors.Is(err, jetstream.ErrKeyNotFound) || errors.Is(err, jetstream.ErrInvalidKey) {
		return Change{}, ErrUnknownAlert
	} else if err != nil {
		return Change{}, err
	}
	var a openAlert
	if json.Unmarshal(entry.Value(), &a) != nil || a.Version != formatVersion {
		return Change{}, fmt.Errorf("%w: its copy is damaged, or from a newer Ictal", ErrUnknownAlert)
	}
	upgrade(&a.Alert)
	return a.Change, nil
}
