package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/stream"
)

// Marked is the reason of a mark. A mark is stored as an alert that a person raised, and that has ended, so it has
// reviews and a clip as any other does. It is never published as one.
const Marked = "marked"

// AddMark stores a mark, unless it is there already.
func (s *Store) AddMark(ctx context.Context, c Change) error {
	if err := s.revise(ctx, &stored{Change: c}); !errors.Is(err, ErrConflict) {
		return err
	}
	return nil
}

// History returns the latest revision of each alert and mark that has had one stored from a time on, by onset. Its
// bed and kind may each be *.
func (s *Store) History(ctx context.Context, bed, kind string, since time.Time) ([]stream.Alert, error) {
	latest := map[string]stream.Alert{}
	err := s.scan(ctx, "alerts", s.Subject("ictal.*", bed, kind, "*"), since, func(msg jetstream.Msg, _ time.Time) {
		if c, err := ParseChange(nil, msg.Data()); err == nil {
			latest[c.Alert.ID] = c.Alert
		}
	})
	return slices.SortedFunc(maps.Values(latest), func(a, b stream.Alert) int { return a.Onset.Compare(b.Onset) }), err
}
