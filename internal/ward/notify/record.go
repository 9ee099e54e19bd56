package notify

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// The events, as webhooks name them.
const (
	raised       = "raised"
	acknowledged = "acknowledged"
	resolved     = "resolved"
)

// record is what one route has been told of one alert, and is still to be told. It is stored, so that any daemon can go on.
type record struct {
	Version int          `json:"version"`
	Route   string       `json:"route"`
	Alert   stream.Alert `json:"alert"`            // its latest revision
	Notice  bool         `json:"notice,omitempty"` // the alert itself is only in the daemons' memory
	// Told is the alert's Sounded when the route was last told that it was raised.
	Told         time.Time `json:"told,omitzero"`
	Round        sounding  `json:"round,omitzero"`
	Before       sounding  `json:"before,omitzero"`
	Acknowledged bool      `json:"acknowledged,omitempty"`
	Resolved     bool      `json:"resolved,omitempty"`
	Queue        []event   `json:"queue,omitempty"`
	// Read is set only in the record that says how far the stream of alerts has been dealt with.
	Read uint64 `json:"read,omitempty"`

	changed, stored, sending bool
	tries                    int
	due, sent                time.Time
}

// sounding is one time that a route is told that an alert is raised.
type sounding struct {
	Number   int    `json:"number"`
	Priority string `json:"priority"`
}

type event struct {
	Name   string       `json:"name"`
	ID     string       `json:"id"`
	Alert  stream.Alert `json:"alert"` // as it was then
	At     time.Time    `json:"at"`
	Round  sounding     `json:"round"`
	Before sounding     `json:"before,omitzero"`
	// Late says that the alert was over before the route could be told of it.
	Late bool `json:"late,omitempty"`
}

const (
	recordVersion = 1
	// maxEvents wait for one alert. Only one that keeps sounding while its receiver is down has more.
	maxEvents = 8
)

func (r *record) key() string { return r.Route + "." + r.Alert.ID }

// wants reports whether an alert is one to page a route about, once its time has come.
func wants(route *config.Route, a *stream.Alert) bool {
	return a.Acknowledged == nil && a.Held == "" && (a.Firing() || a.Awaiting()) &&
		store.Rank(a.Priority) >= store.Rank(cmp.Or(route.Priority, "medium")) && (len(route.Beds) == 0 || slices.Contains(route.Beds, a.Bed))
}

// advance queues what the alert's state calls for. Unless that is known to be the present one, nothing escalates.
// It returns how many events it had to drop.
func (r *record) advance(route *config.Route, now time.Time, present bool) (dropped int) {
	a := &r.Alert
	if wants(route, a) && !r.Told.Equal(a.Sounded) && (route.After == 0 || present && now.Sub(a.Sounded) >= route.After) {
		r.Told, r.Acknowledged = a.Sounded, false
		r.Before, r.Round = r.Round, sounding{r.Round.Number + 1, a.Priority}
		r.add(raised, now)
	}
	if !r.Told.IsZero() && a.Acknowledged != nil && !r.Acknowledged {
		r.Acknowledged = true
		r.add(acknowledged, now)
	}
	if !r.Told.IsZero() && !a.Firing() && !r.Resolved {
		r.Resolved = true
		r.add(resolved, now)
	}
	if dropped = len(r.Queue) - maxEvents; dropped <= 0 {
		return 0
	}
	r.Queue = slices.Delete(r.Queue, 1, 1+dropped) // the first may be under way
	return dropped
}

func (r *record) add(name string, now time.Time) {
	sum := sha256.Sum256(fmt.Append(nil, r.key(), " ", name, " ", r.Told.Round(time.Microsecond).UnixMicro()))
	late := slices.ContainsFunc(r.Queue, func(e event) bool { return e.Name == raised && (r.tries > 0 || !e.Alert.Firing()) })
	r.Queue = append(r.Queue, event{Name: name, ID: fmt.Sprintf("msg_%x", sum[:16]), Alert: r.Alert, At: now, Round: r.Round, Before: r.Before, Late: late})
	r.changed = true
}

// finished reports whether the route will never hear of the alert again.
func (r *record) finished(route *config.Route) bool {
	open := r.Alert.Firing() || r.Alert.Awaiting()
	return len(r.Queue) == 0 && !r.sending && (!open || r.Told.IsZero() && !wants(route, &r.Alert))
}
