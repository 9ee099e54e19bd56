package alerts

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// view is the bucket of open alerts, brought up to date from the stream of alerts. It writes what it reads back to the
// bucket, as every daemon's does. Readers see only states that the store was in when a refresh began, or later ones.
type view struct {
	store   *store.Store
	current atomic.Pointer[snapshot] // nil until the first refresh is whole

	turn         chan struct{}    // held while reading or saving; it guards the rest
	open         map[string]entry // nil until the bucket is loaded
	read, marked uint64           // in the stream, and as the bucket was last told
	unsaved      map[string]store.Change
	copied       map[string]bool // those that the bucket may have
	changed      bool            // since current was made
}

type entry struct {
	stream.Alert
	seen time.Time // when this revision was first read; zero if it is from before the daemon
}

// snapshot does not change, so reading it takes no lock.
type snapshot struct {
	entries   []entry // by id
	explained map[string]bool
}

func newView(s *store.Store) *view { return &view{store: s, turn: make(chan struct{}, 1)} }

func (v *view) entries() []entry {
	if s := v.current.Load(); s != nil {
		return s.entries
	}
	return nil
}

func (v *view) inTurn(ctx context.Context, work func() error) error {
	select {
	case v.turn <- struct{}{}:
		defer func() { <-v.turn }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// refresh returns once the view has all that was stored before the call. After a failure it goes on where it was.
func (v *view) refresh(ctx context.Context) error {
	return v.inTurn(ctx, func() (err error) {
		if v.open == nil {
			if err := v.load(ctx); err != nil {
				return err
			}
		}
		v.read, err = v.store.ReadAlerts(ctx, v.read, v.take)
		if errors.Is(err, store.ErrLost) {
			v.open = nil // the bucket may have gone too
			return errors.Join(err, v.store.MarkRead(ctx, 0))
		}
		if err == nil && v.changed {
			v.publish()
		}
		return err
	})
}

func (v *view) load(ctx context.Context) error {
	kept, read, err := v.store.KeptOpen(ctx)
	if err != nil {
		return err
	}
	v.open, v.unsaved, v.copied = map[string]entry{}, map[string]store.Change{}, map[string]bool{}
	v.read, v.marked, v.changed = read, read, true
	for _, c := range kept {
		v.copied[c.Alert.ID] = true
		v.take(c)
	}
	return nil
}

func needsAttention(a *stream.Alert) bool { return a.Firing() || a.Awaiting() }

func (v *view) take(c store.Change) {
	id := c.Alert.ID
	v.unsaved[id], v.changed = c, true
	if !needsAttention(&c.Alert) {
		delete(v.open, id)
		if !v.copied[id] {
			delete(v.unsaved, id)
		}
		return
	}
	e := entry{Alert: c.Alert}
	if v.current.Load() != nil {
		e.seen = time.Now()
	}
	v.open[id] = e
}

// explains reports whether an alert tells why its bed has no recent score.
func explains(a *stream.Alert) bool {
	return a.Firing() && a.Kind == "signal" && store.OwnPriority(a) != "low"
}

func (v *view) publish() {
	s := &snapshot{explained: map[string]bool{}}
	s.entries = slices.SortedFunc(maps.Values(v.open), func(a, b entry) int { return strings.Compare(a.ID, b.ID) })
	for _, e := range s.entries {
		if explains(&e.Alert) {
			s.explained[e.Bed] = true
		}
	}
	v.current.Store(s)
	v.changed = false
}

// save brings the bucket up to what has been read. The mark moves last, so a crash leaves nothing out.
func (v *view) save(ctx context.Context) error {
	return v.inTurn(ctx, func() (err error) {
		for id, c := range v.unsaved {
			if needsAttention(&c.Alert) {
				v.copied[id] = true
				err = v.store.KeepOpen(ctx, c)
			} else if err = v.store.DropOpen(ctx, id); err == nil {
				delete(v.copied, id)
			}
			if err != nil {
				return err
			}
			delete(v.unsaved, id)
		}
		if v.marked != v.read {
			if err = v.store.MarkRead(ctx, v.read); err == nil {
				v.marked = v.read
			}
		}
		return err
	})
}
