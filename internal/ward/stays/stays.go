// Package stays knows who is in each bed, and carries out what clinicians do about it: admitting, pausing, marking and
// discharging.
package stays

import (
	"context"
	"errors"
	"time"

	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Alerts is what stays need of the alerts.
type Alerts interface {
	Open(bed string) ([]stream.Alert, error)
	Review(ctx context.Context, id string, review stream.Acknowledgement) (stream.Alert, error)
	Resolve(ctx context.Context, bed, resolution string) ([]stream.Alert, error)
	DischargeNotices(bed string) []stream.Alert
	Hold(ctx context.Context, bed string) error
	Sound(context.Context) error
	// CarryOut repeats a request's work for a while, and CatchUp has Open show what it stored.
	CarryOut(context.Context, func(context.Context) error) error
	CatchUp(context.Context)
}

// Options is what stays need of their daemon.
type Options struct {
	Store  *store.Store
	Alerts Alerts
	Plan   func() *plan.Plan
	// Changed is told of each bed that has had a patient admitted or discharged, by any daemon.
	Changed func(bed string)
}

// Stays is a daemon's hold on a site's stays.
type Stays struct {
	Options
	mirror *store.Mirror[store.Stay]
	wake   chan struct{}
}

// SubjectChanged tells every daemon the name of a bed whose patient has changed.
const SubjectChanged = "ictal.reopen"

// New returns stays that know of none until Read has returned.
func New(o Options) *Stays {
	return &Stays{o, store.NewMirror(o.Store.Stays, func(stay store.Stay) string { return stay.Bed }), make(chan struct{}, 1)}
}

// Read repeats the first reading until it works or ctx ends. Nothing may ask about a bed before that: an unread bed looks
// like one where nobody was ever admitted or discharged.
func (s *Stays) Read(ctx context.Context) error { return retry.Until(ctx, nil, s.refresh) }

// Run keeps the stays fresh until ctx ends.
func (s *Stays) Run(ctx context.Context) {
	for ctx.Err() == nil {
		try, cancel := context.WithTimeout(ctx, 2*retry.Attempt)
		_ = s.refresh(try) // the next goes on from where this one got
		cancel()
		select {
		case <-ctx.Done():
		case <-s.wake:
		case <-time.After(time.Second):
		}
	}
}

// Wake has Run look at once.
func (s *Stays) Wake() { retry.Signal(s.wake) }

// All returns the stays by bed, as of the last second. It takes no lock, and the map must not be changed.
func (s *Stays) All() map[string]store.Stay { return s.mirror.All() }

// Of returns a bed's, as All does.
func (s *Stays) Of(bed string) store.Stay {
	stay := s.All()[bed]
	stay.Bed = bed
	return stay
}

// PatientOf is the label of an alert's patient, or "" if they have none or have left.
func (s *Stays) PatientOf(a *stream.Alert) string {
	if stay := s.Of(a.Bed); stay.ID == a.Stay || a.Stay == "" {
		return stay.Patient
	}
	return ""
}

// Expected lists the beds that must have EEG, because the settings say so or a patient has been admitted.
func (s *Stays) Expected() (beds []string) {
	for name, settings := range s.Plan().Beds {
		if settings.Expected {
			beds = append(beds, name)
		}
	}
	for name, stay := range s.All() {
		if stay.Admitted() {
			beds = append(beds, name)
		}
	}
	return beds
}

func (s *Stays) refresh(ctx context.Context) error {
	return s.mirror.Refresh(ctx, func(old, stay store.Stay) {
		if stay.ID != old.ID || stay.Epoch != old.Epoch {
			s.Changed(stay.Bed)
		}
	})
}

// refusal is an answer to a request, which no repeating will change.
type refusal struct{ error }

// carryOut repeats a request's work until it is done or refused, and then has this daemon show the result.
func (s *Stays) carryOut(ctx context.Context, work func(context.Context) error) error {
	var refused refusal
	if err := s.Alerts.CarryOut(ctx, func(ctx context.Context) error {
		if err := work(ctx); !errors.As(err, &refused) {
			return err
		}
		return nil
	}); err != nil || refused.error != nil {
		return errors.Join(err, refused.error)
	}
	ctx, cancel := context.WithTimeout(ctx, retry.Attempt)
	defer cancel()
	_ = s.refresh(ctx) // Run tries again
	s.Alerts.CatchUp(ctx)
	return nil
}

func (s *Stays) announce(bed string) error {
	return s.Store.Conn.Publish(s.Store.Subject(SubjectChanged), []byte(bed))
}
