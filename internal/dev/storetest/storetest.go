// Package storetest opens a store on a real server, for the tests of the daemon's parts.
package storetest

import (
	"fmt"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Open returns a small store with two partitions, on a connection of its own.
func Open(t *testing.T, server *testenv.Server) *store.Store {
	t.Helper()
	small := config.Retention{MaxAge: time.Hour, MaxSize: 32 << 20}
	storage := config.Storage{Replicas: 1, Partitions: 2, Frames: small, Scores: small, Alerts: small, Clips: small, Trends: small}
	s, err := store.Open(t.Context(), testenv.Dial(t, server.URL), store.Options{Storage: storage})
	Must(t, err)
	return s
}

// Must ends the test on an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Send stores a message as a bed's frame, and returns its place.
func Send(t *testing.T, s *store.Store, bed, data string) store.Place {
	t.Helper()
	_, err := s.JS.Publish(t.Context(), "eeg."+bed, []byte(data))
	Must(t, err)
	last, err := s.LastFrame(t.Context(), bed)
	Must(t, err)
	return last
}

// Change is a step of a medium signal alert on bed a.
func Change(id, state string, step uint64) store.Change {
	return store.Change{Step: step, Alert: stream.Alert{
		ID: id, Bed: "a", Kind: "signal", Reason: "gaps", Priority: "medium", State: state, Onset: time.Unix(1e9, 0), Message: fmt.Sprint("step ", step),
	}}
}
