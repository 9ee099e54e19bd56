package store

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The kinds of record in the stream of scores.
const (
	KindScore  = "score"
	KindSignal = "signal"
	KindDaemon = "daemon"
)

// The kinds of message in the stream of alerts.
const (
	KindAlert = "alert"
	KindMark  = "mark"
)

// HeaderOverlap marks a record whose time its bed has passed before, because the monitor's clock stepped back.
const HeaderOverlap = "Ictal-Overlap"

// Signal is a bed's signal over some 10 s.
type Signal struct {
	Bed         string    `json:"bed"`
	Session     string    `json:"session"`
	Index       int64     `json:"index"`
	Time        time.Time `json:"time"`
	Leads       int       `json:"leads"`
	UsableLeads int       `json:"usable_leads"`
	Missing     int64     `json:"missing"`
	Dropped     int64     `json:"dropped"`
	Rate        float64   `json:"rate"`
}

// Load is a daemon's work over some 10 s.
type Load struct {
	Daemon           string    `json:"daemon"`
	Time             time.Time `json:"time"`
	Beds             int       `json:"beds"`
	WindowsPerSecond float64   `json:"windows_per_second"`
	LatencySeconds   float64   `json:"latency_seconds"` // the mean, from a frame's arrival to its score's storing
	LagSeconds       float64   `json:"lag_seconds"`     // the longest that a frame waited
	Drops            int64     `json:"drops"`           // frames
	MemoryBytes      int64     `json:"memory_bytes"`
	Goroutines       int       `json:"goroutines"`
}

// NewRecord makes a message for the stream of scores. The server drops one whose id it has had in the last 2 minutes.
func NewRecord[T any](s *Store, kind, owner, id string, overlap bool, record T) (*nats.Msg, error) {
	msg := &nats.Msg{Subject: s.Subject("ictal", kind, owner), Header: nats.Header{jetstream.MsgIDHeader: {id}}}
	if overlap {
		msg.Header.Set(HeaderOverlap, "1")
	}
	var err error
	msg.Data, err = json.Marshal(record)
	return msg, err
}

// Record stores a message from NewRecord.
func (s *Store) Record(ctx context.Context, msg *nats.Msg) error {
	_, err := s.JS.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	return err
}

// KindOf returns the kind of a stored message.
func (s *Store) KindOf(subject string) string {
	kind, _, _ := strings.Cut(strings.TrimPrefix(subject, s.Subject("ictal.")), ".")
	return kind
}
