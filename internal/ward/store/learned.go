package store

import (
	"context"
	"time"

	"github.com/ictal/ictal/internal/patient"
	"github.com/ictal/ictal/stream"
)

// PatientModel is its name among a score's models.
const PatientModel = "patient"

// Learned is what a bed has learned of its patient. It holds no EEG, and no label.
type Learned struct {
	Version int    `json:"version"`
	Bed     string `json:"bed"`
	Patient string `json:"patient,omitempty"` // as Stay.Of names them; the rest is empty without one

	Model  *patient.Model `json:"model,omitempty"`
	Fitted time.Time      `json:"fitted,omitzero"` // when Model was, by the server's clock
	// Taught names the verdicts that Model came from, and Weighed all that were last looked at.
	Taught  []string `json:"taught,omitempty"`
	Weighed []string `json:"weighed,omitempty"`

	Lessons []stream.Lesson `json:"lessons,omitempty"`
	Problem string          `json:"problem,omitempty"`

	// Forgotten names the verdicts that had been given when ResetBy reset it.
	Forgotten []string `json:"forgotten,omitempty"`
	ResetBy   string   `json:"reset_by,omitempty"`

	Revision uint64 `json:"-"`
}

// LearnedOf returns a bed's record, which is empty if it has none.
func (s *Store) LearnedOf(ctx context.Context, bed string) (Learned, error) {
	l := Learned{Bed: bed}
	revision, err := s.Learned.Get(ctx, bed, &l)
	l.Revision = revision
	return l, err
}

// SaveLearned replaces the record that had l's revision, or else returns ErrConflict.
func (s *Store) SaveLearned(ctx context.Context, l Learned) error {
	l.Version = formatVersion
	return s.Learned.Replace(ctx, l.Bed, l, l.Revision)
}

// takingUp is how long a new model may take to reach the scores.
const takingUp = 10 * time.Second

// Tell describes the record to a clinician, given the bed's present patient, and its latest score with when that was
// stored. It gives nil if there is nothing to tell.
func (l Learned) Tell(patient string, latest stream.Score, stored time.Time) *stream.Learning {
	if l.Patient != patient || len(l.Lessons) == 0 && l.ResetBy == "" {
		return nil
	}
	told := &stream.Learning{Active: l.Model != nil, Lessons: append([]stream.Lesson{}, l.Lessons...), Problem: l.Problem, ResetBy: l.ResetBy}
	if _, advised := latest.Models[PatientModel]; told.Active && !advised && stored.Sub(l.Fitted) > takingUp {
		told.Active, told.Problem = false, "the bed's leads or models are not those that it learned on; a new verdict teaches it again"
	}
	return told
}
