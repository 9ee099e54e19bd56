package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"
)

// Stay says who is in a bed. It is the only place that holds a patient's label.
type Stay struct {
	Version int    `json:"version"`
	Bed     string `json:"bed"`
	// These four are empty unless someone has been admitted.
	ID        string    `json:"id,omitempty"`
	Patient   string    `json:"patient,omitempty"`
	By        string    `json:"by,omitempty"`
	Admission time.Time `json:"admission,omitzero"`
	// Epoch changes at each discharge. Frames up to After, and whatever was stored before Since, are other patients'.
	Epoch string    `json:"epoch,omitempty"`
	After uint64    `json:"after,omitempty"`
	Since time.Time `json:"since,omitzero"`
	Pause Pause     `json:"pause,omitzero"`

	Revision uint64 `json:"-"` // 0 if it has never been stored
}

// Pause is the bed's latest pause for care, by the server's clock.
type Pause struct {
	From   time.Time `json:"from"`
	Until  time.Time `json:"until"`
	By     string    `json:"by"`
	Reason string    `json:"reason"`
	Mark   string    `json:"mark,omitempty"` // the id of its record
}

// Admitted reports whether the patient has been named.
func (s Stay) Admitted() bool { return s.ID != "" }

// Paused reports whether the bed is, at a time of the server's.
func (s Stay) Paused(now time.Time) bool { return now.Before(s.Pause.Until) }

// Of names the patient whom a session is of, and gives nothing of them away. Until one is admitted, each session counts
// as another.
func (s Stay) Of(session string) string {
	if s.Admitted() {
		return s.ID
	}
	sum := sha256.Sum256([]byte(s.Bed + "\n" + session + s.Epoch))
	return fmt.Sprintf("%x", sum[:4])
}

// Stay returns a bed's, which is empty if nobody has ever been admitted, paused or discharged there.
func (s *Store) Stay(ctx context.Context, bed string) (Stay, error) {
	stay := Stay{Bed: bed}
	revision, err := s.Stays.Get(ctx, bed, &stay)
	stay.Revision = revision
	return stay, err
}

// EditStay changes a bed's stay by compare-and-set. edit reports whether there is anything to change.
func (s *Store) EditStay(ctx context.Context, bed string, edit func(*Stay) (bool, error)) (Stay, error) {
	for {
		stay, err := s.Stay(ctx, bed)
		if err != nil {
			return stay, err
		}
		if changed, err := edit(&stay); err != nil || !changed {
			return stay, err
		}
		stay.Version = formatVersion
		if err := s.Stays.Replace(ctx, bed, stay, stay.Revision); !errors.Is(err, ErrConflict) {
			return stay, err
		}
	}
}
