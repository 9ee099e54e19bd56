package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/stream"
)

// Change is what the signal did to an alert. Its revision and acknowledgement are the store's to fill in.
type Change struct {
	Alert stream.Alert `json:"alert"`
	// Step rises with each change on a bed, so that one which is applied again after a crash does nothing.
	Step uint64 `json:"step"`
	// Frame is when the server got the frame that caused it, and FrameSeq that frame's number, or 0 if it is not known.
	Frame    time.Time `json:"frame"`
	FrameSeq uint64    `json:"frame_seq,omitempty"`
}

const (
	headerStep     = "Ictal-Step"
	headerFrame    = "Ictal-Frame"
	headerFrameSeq = "Ictal-Frame-Seq"
)

// ErrUnknownAlert says that no alert has an id.
var ErrUnknownAlert = errors.New("no such alert")

// stored is an alert's latest revision.
type stored struct {
	Change
	seq uint64 // 0 if only its copy is left
}

// ParseChange reads a message of the stream of alerts.
func ParseChange(header nats.Header, data []byte) (c Change, err error) {
	c.Step, _ = strconv.ParseUint(header.Get(headerStep), 10, 64)
	c.Frame, _ = time.Parse(time.RFC3339Nano, header.Get(headerFrame))
	c.FrameSeq, _ = strconv.ParseUint(header.Get(headerFrameSeq), 10, 64)
	err = json.Unmarshal(data, &c.Alert)
	upgrade(&c.Alert)
	return c, err
}

func (s *Store) load(ctx context.Context, id string) (a stored, err error) {
	if id == "" || len(id) > 256 || strings.ContainsFunc(id, func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(".*>", c) }) {
		return a, ErrUnknownAlert
	}
	msg, err := s.alerts.GetLastMsgForSubject(ctx, s.Subject("ictal.*.*.*", id))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		a.Change, err = s.loadCopy(ctx, id)
		return a, err
	} else if err != nil {
		return a, err
	}
	a.seq = msg.Sequence
	a.Change, err = ParseChange(msg.Header, msg.Data)
	return a, err
}

// Alert returns the latest revision of an alert.
func (s *Store) Alert(ctx context.Context, id string) (stream.Alert, error) {
	a, err := s.load(ctx, id)
	return a.Alert, err
}

// revise stores the next revision by compare-and-set. The server then publishes it.
func (s *Store) revise(ctx context.Context, a *stored) error {
	a.Alert.Revision++
	kind := KindAlert
	if a.Alert.Reason == Marked {
		kind = KindMark
	}
	msg := nats.NewMsg(s.Subject("ictal", kind, a.Alert.Bed, a.Alert.Kind, a.Alert.ID))
	msg.Header.Set(headerStep, strconv.FormatUint(a.Step, 10))
	msg.Header.Set(headerFrame, a.Frame.UTC().Format(time.RFC3339Nano))
	msg.Header.Set(headerFrameSeq, strconv.FormatUint(a.FrameSeq, 10))
	var err error
	if msg.Data, err = json.Marshal(a.Alert); err != nil {
		return err
	}
	if _, err := s.JS.PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(a.seq)); err != nil {
		return conflict(err)
	}
	return s.sync(s.Name("alerts"))
}

// Apply brings the stored alert into line with a change. It returns the new revision, or nil if there was no need of one.
func (s *Store) Apply(ctx context.Context, c Change) (*stream.Alert, error) {
	for {
		old, id, err := s.find(ctx, c)
		next := stored{c, old.seq}
		next.Alert.ID = id
		switch {
		case errors.Is(err, ErrUnknownAlert) && id != c.Alert.ID && !c.Alert.Firing():
			return nil, nil // someone has resolved it already
		case errors.Is(err, ErrUnknownAlert):
		case err != nil:
			return nil, err
		case old.Step >= c.Step:
			return nil, nil
		}
		stay, err := s.Stay(ctx, c.Alert.Bed)
		if err != nil {
			return nil, err
		}
		inherit(&next.Change, &old.Alert, stay, s.Now())
		if err := s.revise(ctx, &next); err == nil {
			return &next.Alert, nil
		} else if !errors.Is(err, ErrConflict) {
			return nil, err
		}
	}
}

// find returns the stored alert that a change is about or, with ErrUnknownAlert, the id for a new one. A pipeline's ids
// follow from the signal, so a monitor that repeats itself gives one twice. The later alert then gets a suffix.
func (s *Store) find(ctx context.Context, c Change) (a stored, id string, err error) {
	stem, sameOnset := c.Alert.ID, func(a stored) bool { return a.Alert.Onset.Sub(c.Alert.Onset).Abs() <= time.Second }
	id = stem
	for repeat := 2; ; {
		a, err = s.load(ctx, id)
		switch {
		case errors.Is(err, ErrUnknownAlert):
			// Retention may have taken the earlier alerts that led to an open one's suffix.
			later, err := s.openIDs(ctx, c.Alert.ID+"-")
			for _, other := range later {
				if a, err := s.load(ctx, other); err == nil && a.Alert.Firing() && sameOnset(a) {
					return a, other, nil
				}
			}
			return stored{}, id, cmp.Or(err, ErrUnknownAlert)
		case err != nil:
			return a, id, err
		case !sameOnset(a):
			stem = fmt.Sprintf("%s-%d", id, c.Alert.Onset.Unix())
			id = stem
		case !a.Alert.Firing() && a.Step < c.Step:
			id = fmt.Sprintf("%s-%d", stem, repeat)
			repeat++
		default:
			return a, id, nil
		}
	}
}

// Edit revises an alert on a person's word. edit reports whether there is anything to change.
func (s *Store) Edit(ctx context.Context, id string, edit func(*stream.Alert) bool) (stream.Alert, error) {
	for {
		a, err := s.load(ctx, id)
		if err != nil {
			return a.Alert, err
		}
		if !edit(&a.Alert) {
			return a.Alert, s.sync(s.Name("alerts")) // the try that made the change may have stopped short of this
		}
		a.Alert.Changed = time.Now()
		if err := s.revise(ctx, &a); !errors.Is(err, ErrConflict) {
			return a.Alert, err
		}
	}
}

// Announce publishes an alert without storing it: a repeat, or one that tells why nothing can be stored.
func (s *Store) Announce(a stream.Alert) error {
	data, err := json.Marshal(a)
	if err != nil {
		return err
	}
	return s.Conn.Publish(s.Subject("alerts", a.Bed, a.Kind), data)
}
