package store

import (
	"cmp"
	"time"

	"github.com/ictal/ictal/stream"
)

var priorities = map[string]int{"low": 1, "medium": 2, "high": 3}

// Rank orders priorities, from low upwards.
func Rank(priority string) int { return priorities[priority] }

// OwnPriority is the one that an alert has outside a pause.
func OwnPriority(a *stream.Alert) string { return cmp.Or(a.Held, a.Priority) }

// Hold lowers an alert for a pause, and reports whether it was any higher.
func Hold(a *stream.Alert) bool {
	if a.Priority == "low" {
		return false
	}
	a.Held, a.Priority = a.Priority, "low"
	return true
}

// Sound has an alert ask for attention afresh.
func Sound(a *stream.Alert, now time.Time) { a.Acknowledged, a.Sounded = nil, now }

// inherit gives what the signal has made of an alert the parts that people and pauses decide. old is zero for a new one.
func inherit(c *Change, old *stream.Alert, stay Stay, now time.Time) {
	a := &c.Alert
	a.Revision, a.Reviews = old.Revision, old.Reviews
	a.Acknowledged, a.Sounded = old.Acknowledged, old.Sounded
	a.Stay = cmp.Or(old.Stay, stay.Of(a.Session))
	a.Late = old.Late || a.Late && (a.Firing() || old.Revision == 0)
	// A seizure from before a pause is not silenced by it, even if its frames are scored only now.
	during := stay.Paused(now) && (a.Kind == "signal" || old.Revision == 0 && !c.Frame.Before(stay.Pause.From))
	if during && a.Firing() || old.Held != "" && (stay.Paused(now) || !a.Firing()) {
		Hold(a)
	}
	if Rank(a.Priority) > Rank(old.Priority) {
		Sound(a, now)
	}
}

// upgrade fills in what an alert that was stored without reviews and stays implies.
func upgrade(a *stream.Alert) {
	if len(a.Reviews) == 0 && a.Acknowledged != nil {
		a.Reviews = []stream.Acknowledgement{*a.Acknowledged}
	}
	a.Stay = cmp.Or(a.Stay, Stay{Bed: a.Bed}.Of(a.Session))
	if a.Sounded.IsZero() {
		a.Sounded = a.Raised
	}
}
