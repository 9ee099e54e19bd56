package stream

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"
)

// Score is the verdict on one window.
type Score struct {
	Bed     string    `json:"bed"`
	Session string    `json:"session"`
	Index   int64     `json:"index"` // one past the window's last sample
	Time    time.Time `json:"time"`  // the window's end
	// Score is the models' combined probability of a seizure, before smoothing.
	Score       float64            `json:"score"`
	Models      map[string]float64 `json:"models"`
	UsableLeads int                `json:"usable_leads"`
}

// Alert is one revision of an alert.
type Alert struct {
	ID string `json:"id"`
	// Revision rises with each change. Ignore one that is not above the last that you saw.
	Revision int    `json:"revision"`
	Bed      string `json:"bed"`
	Session  string `json:"session"`
	Kind     string `json:"kind"`  // seizure, burden or signal
	State    string `json:"state"` // firing or resolved, which is final
	// Resolution is empty while firing, and then ended, signal_lost, new_session or discharged. Only ended says that
	// a seizure stopped.
	Resolution string `json:"resolution"`
	Priority   string `json:"priority"` // high, medium or low
	Reason     string `json:"reason"`
	// These are in the signal's time. Ended is zero while firing.
	Onset  time.Time `json:"onset"`
	Raised time.Time `json:"raised"`
	Ended  time.Time `json:"ended"`
	// Changed is when this revision came about: in the signal's time, or the clock's if a person caused it.
	Changed  time.Time `json:"changed"`
	Score    float64   `json:"score"`
	Channels []string  `json:"channels"`
	// Late says that the frames had waited in the server, so what the alert tells of may be over.
	Late bool `json:"late"`
	// Acknowledged is the latest word: nil while the alert asks for attention. Reviews is every one, in order.
	Acknowledged *Acknowledgement  `json:"acknowledged"`
	Reviews      []Acknowledgement `json:"reviews"`
	Message      string            `json:"message"`
	// Stay is the same in all of a patient's alerts, and says nothing of who they are.
	Stay string `json:"stay"`
	// Held is the alert's own priority while a pause keeps it low.
	Held string `json:"held"`
	// Sounded is when it last began to ask for attention, by the server's clock.
	Sounded time.Time `json:"sounded"`
}

// Judged is the latest review that has a verdict, or the zero one.
func (a *Alert) Judged() Acknowledgement {
	for _, review := range slices.Backward(a.Reviews) {
		if review.Verdict != "" {
			return review
		}
	}
	return Acknowledgement{}
}

// Span is the onset and the end, as reviewers have corrected them. The end is zero while nobody knows it.
func (a *Alert) Span() (onset, end time.Time) {
	onset, end = a.Onset, a.Ended
	for _, review := range a.Reviews {
		onset, end = cmp.Or(review.Onset, onset), cmp.Or(review.End, end)
	}
	return onset, end
}

// Firing reports whether the alert has not yet resolved.
func (a *Alert) Firing() bool { return a.State == "firing" }

// Awaiting reports whether the alert is of high priority and nobody has acknowledged it.
func (a *Alert) Awaiting() bool { return a.Priority == "high" && a.Acknowledged == nil }

// Acknowledgement says that someone has seen an alert.
type Acknowledgement struct {
	By      string    `json:"by"`
	At      time.Time `json:"at"` // set by the daemon
	Note    string    `json:"note"`
	Verdict string    `json:"verdict"` // seizure, not_seizure, unsure, or empty
	// Onset and End are set in a review that corrects the alert's times, which a Mark does.
	Onset time.Time `json:"onset,omitzero"`
	End   time.Time `json:"end,omitzero"`
}

// Heartbeat says that a daemon is alive. Each sends one every 2 s.
type Heartbeat struct {
	Daemon  string    `json:"daemon"`
	Time    time.Time `json:"time"`
	Beds    int       `json:"beds"`
	Version string    `json:"version"`
	// Partitions is how many of the shares of the beds this daemon holds.
	Partitions int `json:"partitions"`
	// Problems is what an operator should know of, such as a full disk or a settings file that was refused.
	Problems []string `json:"problems,omitempty"`
}

// stamp writes a time in UTC, always with a fraction, and the zero time as null.
type stamp time.Time

func (s stamp) MarshalJSON() ([]byte, error) {
	t, layout := time.Time(s).UTC().Round(time.Microsecond), `"2006-01-02T15:04:05.000000Z"`
	if t.IsZero() {
		return []byte("null"), nil
	}
	if t.Nanosecond()%int(time.Millisecond) == 0 {
		layout = `"2006-01-02T15:04:05.000Z"`
	}
	return t.AppendFormat(nil, layout), nil
}

func orNull(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

// MarshalJSON gives the message as it is published.
func (s Score) MarshalJSON() ([]byte, error) {
	type plain Score
	return json.Marshal(struct {
		plain
		Time stamp `json:"time"`
	}{plain(s), stamp(s.Time)})
}

// MarshalJSON gives the message as it is published.
func (a Alert) MarshalJSON() ([]byte, error) {
	type plain Alert
	if a.Channels == nil {
		a.Channels = []string{}
	}
	if a.Reviews == nil {
		a.Reviews = []Acknowledgement{}
	}
	return json.Marshal(struct {
		plain
		Resolution *string `json:"resolution"`
		Onset      stamp   `json:"onset"`
		Raised     stamp   `json:"raised"`
		Ended      stamp   `json:"ended"`
		Changed    stamp   `json:"changed"`
		Held       *string `json:"held"`
		Sounded    stamp   `json:"sounded"`
	}{plain(a), orNull(a.Resolution), stamp(a.Onset), stamp(a.Raised), stamp(a.Ended), stamp(a.Changed), orNull(a.Held), stamp(a.Sounded)})
}

// MarshalJSON gives the acknowledgement as it is published.
func (a Acknowledgement) MarshalJSON() ([]byte, error) {
	type plain Acknowledgement
	return json.Marshal(struct {
		plain
		At      stamp   `json:"at"`
		Verdict *string `json:"verdict"`
	}{plain(a), stamp(a.At), orNull(a.Verdict)})
}

// MarshalJSON gives the message as it is published.
func (h Heartbeat) MarshalJSON() ([]byte, error) {
	type plain Heartbeat
	return json.Marshal(struct {
		plain
		Time stamp `json:"time"`
	}{plain(h), stamp(h.Time)})
}
