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
	// Done is the last frame that was scored, and From the time from which frames are needed to rebuild the windows.
	Done Place     `json:"done"`
	From time.Time `json:"from"`
	// Until is set for a backlog, and is where it ends.
	Until Place `json:"until,omitzero"`
	// Jumped says that Done skips a backlog, so Pipeline is from before that.
	Jumped   bool            `json:"jumped,omitempty"`
	Pipeline json.RawMessage `json:"pipeline,omitempty"` // empty for a bed that is new or discharged
	// Newest is the latest time that any of the bed's scores has had.
	Newest time.Time `json:"newest,omitzero"`
	// Changes may not have been applied yet. Step counts all that there have been.
	Changes []Change `json:"changes,omitempty"`
	Step    uint64   `json:"step"`

	Key      Key    `json:"-"`
	Revision uint64 `json:"-"` // 0 if it has never been stored
}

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
		return Checkpoint{Key: k}, nil
	} else if err != nil {
		return Checkpoint{}, err
	}
	c := Checkpoint{Key: k, Revision: entry.Revision()}
	if err := json.Unmarshal(entry.Value(), &c); err != nil || c.Version != formatVersion {
		return Checkpoint{Key: k, Revision: entry.Revision()}, fmt.Errorf("%w: it is damaged, or from a newer Ictal", ErrDamaged)
	}
	return c, nil
}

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
		return s.sync("KV_" + s.Name("beds"))
	}
	return nil
}

// Delete removes a backlog's checkpoint.
func (s *Store) Delete(ctx context.Context, k Key) error { return s.beds.Delete(ctx, s.key(k)) }

// Keys lists the checkpoints of a partition. Some may have been deleted.
func (s *Store) Keys(ctx context.Context, partition int) (keys []Key, err error) {
	start := "$KV." + s.Name("beds") + "." + strconv.Itoa(partition) + "."
	info, err := s.info(ctx, "KV_"+s.Name("beds"), jetstream.WithSubjectFilter(start+">"))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		bed, backlog, _ := strings.Cut(strings.TrimPrefix(subject, start), ".")
		keys = append(keys, Key{bed, backlog})
	}
	return keys, nil
}

// Vacate replaces a bed's checkpoints with one that has no patient and covers every frame so far. The daemon that
// holds the bed can then store nothing more of the old session. It reports whether the bed was known at all.
func (s *Store) Vacate(ctx context.Context, bed string) (known bool, err error) {
	keys, err := s.Keys(ctx, s.Partition(bed))
	if err != nil {
		return false, err
	}
	last, err := s.LastFrame(ctx, bed)
	if err != nil {
		return false, err
	}
	own := Key{Bed: bed}
	if last.Seq == 0 && !slices.Contains(keys, own) {
		return false, nil
	}
	for _, key := range append(slices.DeleteFunc(keys, func(k Key) bool { return k.Bed != bed || k == own }), own) {
		old, err := s.Checkpoint(ctx, key)
		if err != nil && !errors.Is(err, ErrDamaged) {
			return true, err
		}
		for _, change := range old.Changes {
			if _, err := s.Apply(ctx, change); err != nil {
				return true, err
			}
		}
		if key != own {
			err = s.Delete(ctx, key)
		} else {
			err = s.Save(ctx, &Checkpoint{Key: key, Revision: old.Revision, Done: last, From: last.Time, Newest: old.Newest, Step: old.Step})
		}
		if err != nil {
			return true, err
		}
	}
	return true, s.sync("KV_" + s.Name("beds"))
}
