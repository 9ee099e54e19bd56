package store

import (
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
	// Frame is when the server got the frame that caused it.
	Frame time.Time `json:"frame"`
}

const (
	headerStep  = "Ictal-Step"
	headerFrame = "Ictal-Frame"
)

// ErrUnknownAlert says that no alert has an id.
var ErrUnknownAlert = errors.New("no such alert")

// stored is an alert's latest revision.
type stored struct {
	Change
	seq uint64
}

// ParseChange reads a message of the stream of alerts.
func ParseChange(header nats.Header, data []byte) (c Change, err error) {
	c.Step, _ = strconv.ParseUint(header.Get(headerStep), 10, 64)
	c.Frame, _ = time.Parse(time.RFC3339Nano, header.Get(headerFrame))
	return c, json.Unmarshal(data, &c.Alert)
}

func (s *Store) load(ctx context.Context, id string) (a stored, err error) {
	if id == "" || len(id) > 256 || strings.ContainsFunc(id, func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(".*>", c) }) {
		return a, ErrUnknownAlert
	}
	msg, err := s.alerts.GetLastMsgForSubject(ctx, s.Subject("ictal.alert.*.*", id))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return a, ErrUnknownAlert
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
	msg := nats.NewMsg(s.Subject("ictal.alert", a.Alert.Bed, a.Alert.Kind, a.Alert.ID))
	msg.Header.Set(headerStep, strconv.FormatUint(a.Step, 10))
	msg.Header.Set(headerFrame, a.Frame.UTC().Format(time.RFC3339Nano))
	var err error
	if msg.Data, err = json.Marshal(a.Alert); err != nil {
		return err
	}
	if _, err := s.JS.PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(a.seq)); err != nil {
		return conflict(err)
	}
	return s.sync(s.Name("alerts"))
}

var priorities = map[string]int{"low": 1, "medium": 2, "high": 3}

// Rank orders priorities, from low upwards.
func Rank(priority string) int { return priorities[priority] }

// Apply brings the stored alert into line with a change, and reports whether that made a new revision.
func (s *Store) Apply(ctx context.Context, c Change) (applied bool, err error) {
	for {
		old, err := s.load(ctx, c.Alert.ID)
		next := stored{c, old.seq}
		switch {
		case errors.Is(err, ErrUnknownAlert):
		case err != nil:
			return false, err
		case old.Alert.Onset.Sub(c.Alert.Onset).Abs() > time.Second:
			// A monitor has used a session's name again. This is another alert, and must not pass for the old one.
			c.Alert.ID += fmt.Sprintf("-%d", c.Alert.Onset.Unix())
			continue
		case !old.Alert.Firing() || old.Step >= c.Step:
			return false, nil
		default:
			next.Alert.Revision, next.Alert.Late = old.Alert.Revision, old.Alert.Late || c.Alert.Late && c.Alert.Firing()
			if Rank(c.Alert.Priority) <= Rank(old.Alert.Priority) {
				next.Alert.Acknowledged = old.Alert.Acknowledged
			}
		}
		if err := s.revise(ctx, &next); !errors.Is(err, ErrConflict) {
			return err == nil, err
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
