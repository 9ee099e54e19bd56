package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Checkpoint is where the scoring of a bed stands. It is written before the alerts that it leads to, and by
// compare-and-set. So no stored alert is ahead of it, and of two daemons that both believe they hold a bed, only one
// can raise any.
type Checkpoint struct {
	Version int `json:"version"`
	// Done is the last frame that was scored. Frames are needed to rebuild the windows from the time From on, which
	// FromSeq, unless it is 0, says in a way that no step of the server's clock can upset.
	Done    Place     `json:"done"`
	From    time.Time `json:"from"`
	FromSeq uint64    `json:"from_seq,omitempty"`
	// Ahead are the frames after Done whose scores have been stored already.
	Ahead []Span `json:"ahead,omitempty"`
	// Skew is how far the server's clock has stepped back in all, and Lag how far the frames trail their monitor.
	Skew time.Duration `json:"skew,omitempty"`
	Lag  time.Duration `json:"lag,omitempty"`
	// Version 1 also lets a bed leave a backlog to a checkpoint of its own, whose Until says where it ends. Jumped says
	// that the bed's Done has skipped one, so Pipeline is from before that. These are read, and not written.
	Until    Place           `json:"until,omitzero"`
	Jumped   bool            `json:"jumped,omitempty"`
	Pipeline json.RawMessage `json:"pipeline,omitempty"` // empty for a bed that is new or discharged
	// Session is the pipeline's, and its frames are those after SessionAfter.
	Session      string `json:"session,omitempty"`
	SessionAfter uint64 `json:"session_after,omitempty"`
	// Newest is the latest time that any of the bed's scores has had.
	Newest time.Time `json:"newest,omitzero"`
	// Changes may not have been applied yet. Step counts all that there have been.
	Changes []Change `json:"changes,omitempty"`
	Step    uint64   `json:"step"`

	Key      Key    `json:"-"`
	Revision uint64 `json:"-"` // 0 if it has never been stored
}

// Span is the frames after one place, up to and with another.
type Span struct {
	After Place `json:"after"`
	Until Place `json:"until"`
}

// Holds reports whether a frame is in the span.
func (s Span) Holds(p Place) bool { return p.Seq > s.After.Seq && s.Until.Covers(p) }

// Key names a checkpoint: a bed's own, or one of its backlogs, by the frame before it.
type Key struct {
	Bed     string
	Backlog string
}

func (s *Store) key(k Key) string {
	return strings.TrimSuffix(fmt.Sprintf("%d.%s.%s", s.Partition(k.Bed), k.Bed, k.Backlog), ".")
}

// ErrDamaged marks a checkpoint that cannot be read.
var ErrDamaged = errors.New("the checkpoint cannot be read")

// Checkpoint loads one, or gives an empty one. With ErrDamaged it gives an empty one that can replace it.
func (s *Store) Checkpoint(ctx context.Context, k Key) (Checkpoint, error) {
	entry, err := s.beds.Get(ctx, s.key(k))
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return blank(k, 0), nil
	} else if err != nil {
		return Checkpoint{}, err
	}
	c := Checkpoint{Key: k, Revision: entry.Revision()}
	if err := json.Unmarshal(entry.Value(), &c); err != nil || c.Version != formatVersion {
		return blank(k, entry.Revision()), fmt.Errorf("%w: it is damaged, or from a newer Ictal", ErrDamaged)
	}
	return c, nil
}

// blank counts its steps from the time, so that they lie above those of any checkpoint that the bed has lost.
func blank(k Key, revision uint64) Checkpoint {
	return Checkpoint{Key: k, Revision: revision, Step: uint64(time.Now().UnixMicro())}
}

// Blank returns an empty checkpoint that can replace this one.
func (c *Checkpoint) Blank() Checkpoint { return blank(c.Key, c.Revision) }

// Save stores a checkpoint and updates its revision, or returns ErrConflict.
func (s *Store) Save(ctx context.Context, c *Checkpoint) error {
	c.Version = formatVersion
	data, err := json.Marshal(c)
	if err != nil {
		return err
	}
	var revision uint64
	if c.Revision == 0 {
		revision, err = s.beds.Create(ctx, s.key(c.Key), data)
	} else {
		revision, err = s.beds.Update(ctx, s.key(c.Key), data, c.Revision)
	}
	if errors.Is(err, jetstream.ErrKeyExists) {
		return ErrConflict
	} else if err != nil {
		return conflict(err)
	}
	if c.Revision = revision; len(c.Changes) > 0 {
		return s.sync(s.bucketStream("beds"))
	}
	return nil
}

// Delete removes a backlog's checkpoint.
func (s *Store) Delete(ctx context.Context, k Key) error { return s.beds.Delete(ctx, s.key(k)) }

// Backlogs lists the checkpoints of a partition's backlogs. Some may have been deleted.
func (s *Store) Backlogs(ctx context.Context, partition int) (keys []Key, err error) {
	rests, err := s.keys(ctx, "beds", strconv.Itoa(partition)+".")
	for _, rest := range rests {
		if bed, backlog, ok := strings.Cut(rest, "."); ok {
			keys = append(keys, Key{bed, backlog})
		}
	}
	return keys, err
}

// Vacate replaces a bed's checkpoints with one that has no patient and covers every frame so far. The daemon that
// holds the bed can then store nothing more of the old session. It reports whether the bed was known at all.
func (s *Store) Vacate(ctx context.Context, bed string) (known bool, err error) {
	keys, err := s.Backlogs(ctx, s.Partition(bed))
	if err != nil {
		return false, err
	}
	last, err := s.LastFrame(ctx, bed)
	if err != nil {
		return false, err
	}
	own := Key{Bed: bed}
	for _, key := range append(slices.DeleteFunc(keys, func(k Key) bool { return k.Bed != bed }), own) {
		old, err := s.Checkpoint(ctx, key)
		if err != nil && !errors.Is(err, ErrDamaged) {
			return true, err
		}
		if key == own && old.Revision == 0 && last.Seq == 0 {
			return false, nil
		}
		for _, change := range old.Changes {
			if _, err := s.Apply(ctx, change); err != nil {
				return true, err
			}
		}
		if key != own {
			err = s.Delete(ctx, key)
		} else {
			err = s.Save(ctx, &Checkpoint{Key: key, Revision: old.Revision, Done: last, From: last.Time, FromSeq: last.Seq, Newest: old.Newest, Step: old.Step})
		}
		if err != nil {
			return true, err
		}
	}
	return true, s.sync(s.bucketStream("beds"))
}
