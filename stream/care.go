package stream

import (
	"context"
	"encoding/json"
	"time"

	"github.com/ictal/ictal/internal/wire/control"
)

// Bed is one of the ward's, as clinicians see it.
type Bed struct {
	Bed     string `json:"bed"`
	Patient string `json:"patient"` // empty unless one has been admitted
	// State is the first that holds of seizure, paused, not_scored and monitoring.
	State string `json:"state"`
	// These are empty unless the bed is paused.
	PausedUntil time.Time `json:"paused_until"`
	PausedBy    string    `json:"paused_by,omitempty"`
	PausedFor   string    `json:"paused_for,omitempty"`
	// Time is the present by the monitor's clock, going by the latest score. It is zero if there has been none.
	Time time.Time `json:"time,omitzero"`
	// Learning is nil until the patient has a verdict that says yes or no.
	Learning *Learning `json:"learning"`
}

// Learning says what a bed has learned of its patient.
type Learning struct {
	Active  bool     `json:"active"` // its scores include a model of the patient
	Lessons []Lesson `json:"lessons"`
	Problem string   `json:"problem,omitempty"` // why the verdicts as a whole could not be learned, or are not being used
	ResetBy string   `json:"reset_by,omitempty"`
}

// Lesson is an alert or a mark that has a verdict.
type Lesson struct {
	ID      string    `json:"id"`
	Onset   time.Time `json:"onset"`
	Verdict string    `json:"verdict"`           // seizure or not_seizure
	Used    bool      `json:"used"`              // the model was fitted to it
	Problem string    `json:"problem,omitempty"` // why not, if the cause lies in this one
}

// Mark is what a clinician has recorded about a moment of a bed's EEG. Its times are the signal's.
type Mark struct {
	// ID is set by the daemon. A seizure that corrects an alert, or an earlier mark, has that one's.
	ID    string    `json:"id"`
	Bed   string    `json:"bed"`
	By    string    `json:"by"`
	Kind  string    `json:"kind"` // seizure, drug or note
	Onset time.Time `json:"onset"`
	End   time.Time `json:"end"` // may be zero
	Note  string    `json:"note"`
}

// MarshalJSON gives the bed as it is sent.
func (b Bed) MarshalJSON() ([]byte, error) {
	type plain Bed
	return json.Marshal(struct {
		plain
		Patient     *string `json:"patient"`
		PausedUntil stamp   `json:"paused_until"`
	}{plain(b), orNull(b.Patient), stamp(b.PausedUntil)})
}

// MarshalJSON gives the mark as it is sent.
func (m Mark) MarshalJSON() ([]byte, error) {
	type plain Mark
	return json.Marshal(struct {
		plain
		Onset stamp `json:"onset"`
		End   stamp `json:"end"`
	}{plain(m), stamp(m.Onset), stamp(m.End)})
}

// Beds lists the ward, by name.
func (c *Client) Beds(ctx context.Context) (all []Bed, err error) {
	for req := (control.Beds{}); ; {
		page, err := request[control.Beds, control.Ward[Bed]](ctx, c, control.SubjectBeds, req)
		all = append(all, page.Beds...)
		if err != nil || page.Next == "" {
			return all, err
		}
		req.From = page.Next
	}
}

// Admit names the patient in a bed, and starts a stay that lasts until Discharge.
func (c *Client) Admit(ctx context.Context, bed, patient, by string) (Bed, error) {
	return request[control.Admit, Bed](ctx, c, control.SubjectAdmit, control.Admit{Bed: bed, Patient: patient, By: by})
}

// Pause keeps a bed's new alerts from paging anyone, for up to 30 minutes. A length of 0 ends a pause.
func (c *Client) Pause(ctx context.Context, bed, by string, length time.Duration, reason string) (Bed, error) {
	return request[control.Pause, Bed](ctx, c, control.SubjectPause, control.Pause{Bed: bed, By: by, Seconds: new(length.Seconds()), Reason: reason})
}

// Mark records a seizure, a drug or a note, and returns it with its id.
func (c *Client) Mark(ctx context.Context, m Mark) (Mark, error) {
	req := control.Mark{Bed: m.Bed, By: m.By, Kind: m.Kind, Onset: m.Onset.UTC().Format(time.RFC3339Nano), Note: m.Note}
	if !m.End.IsZero() {
		req.End = m.End.UTC().Format(time.RFC3339Nano)
	}
	return request[control.Mark, Mark](ctx, c, control.SubjectMark, req)
}

// Unlearn has a bed forget what it has learned of its patient. Later verdicts teach it afresh.
func (c *Client) Unlearn(ctx context.Context, bed, by string) (Bed, error) {
	return request[control.Unlearn, Bed](ctx, c, control.SubjectUnlearn, control.Unlearn{Bed: bed, By: by})
}
