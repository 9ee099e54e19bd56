package web

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/stream"
)

const (
	// shared is how long all pages are given the same answer.
	shared = 200 * time.Millisecond
	// A daemon beats every 2 s. With the page's own polling, this keeps the warning within 5 s.
	heartbeatLimit = 3500 * time.Millisecond
	maxRecent      = 30
)

// wardView and the other views are described for the page in page/types.js.
type wardView struct {
	Beds     []tileView     `json:"beds"`
	Alerts   []stream.Alert `json:"alerts"`
	Recent   []stream.Alert `json:"recent"`
	Down     string         `json:"down"`
	Silent   []string       `json:"silent"`
	Problems []string       `json:"problems"`
}

type tileView struct {
	Name      string  `json:"name"`
	Age       float64 `json:"age"`
	Score     float64 `json:"score"`
	Threshold float64 `json:"threshold"`
	Floor     float64 `json:"floor,omitempty"` // 0 unless the rule weighs evidence
	Usable    int     `json:"usable"`
	Leads     int     `json:"leads"`
	Trend     []int   `json:"trend"`
}

func (w *ward) snapshot() json.RawMessage {
	w.building.Lock()
	defer w.building.Unlock()
	if time.Since(w.built) > shared {
		w.cached, _ = json.Marshal(w.view()) // every number in it came from JSON
		w.built = time.Now()
	}
	return w.cached
}

func newestFirst(a, b stream.Alert) int {
	if order := b.Raised.Compare(a.Raised); order != 0 {
		return order
	}
	return slices.Compare([]byte(a.ID), []byte(b.ID))
}

func (w *ward) view() wardView {
	v := wardView{Beds: []tileView{}, Alerts: []stream.Alert{}, Recent: []stream.Alert{}, Silent: []string{}, Problems: []string{}}
	open, err := w.daemon.OpenAlerts("")
	v.Alerts = append(v.Alerts, open...)
	w.mu.Lock()
	for name, b := range w.beds {
		v.Beds = append(v.Beds, tileView{
			Name: name, Age: time.Since(b.at).Seconds(), Score: b.message.Score, Usable: b.message.UsableLeads, Leads: b.leads,
			Trend: b.trend.last(tilePoints, time.Since(b.at)),
		})
	}
	unscored := map[string]bool{}
	for _, a := range open {
		if w.beds[a.Bed] == nil && !unscored[a.Bed] {
			unscored[a.Bed] = true
			v.Beds = append(v.Beds, tileView{Name: a.Bed, Age: -1, Trend: []int{}})
		}
	}
	v.Recent = append(v.Recent, w.settled(open)...)
	for name, h := range w.daemons {
		if time.Since(h.at) > heartbeatLimit {
			v.Silent = append(v.Silent, name)
		}
		for _, problem := range h.message.Problems {
			v.Problems = append(v.Problems, fmt.Sprintf("Daemon %s: %s", name, problem))
		}
	}
	if len(v.Silent) == len(w.daemons) {
		v.Down = "No daemon is being heard on NATS."
	}
	w.mu.Unlock()

	if err != nil {
		v.Down = "Alerts may be missing: " + err.Error() + "."
	}
	if !w.store.Conn.IsConnected() {
		v.Down = "The daemon has lost its connection to NATS."
	}
	for i := range v.Beds {
		rule := w.daemon.Settings(v.Beds[i].Name).Rules.Seizure
		v.Beds[i].Threshold = rule.Threshold
		if rule.Evidence > 0 {
			v.Beds[i].Floor = rule.Floor
		}
	}
	slices.SortFunc(v.Alerts, newestFirst)
	slices.SortFunc(v.Recent, newestFirst)
	slices.Sort(v.Silent)
	slices.Sort(v.Problems)
	v.Recent = v.Recent[:min(len(v.Recent), maxRecent)]
	return v
}

type scoresView struct {
	Trend  []int                `json:"trend"`
	Models map[string]modelView `json:"models"`
	Burden burdenView           `json:"burden"`
}

type modelView struct {
	Score float64 `json:"score"`
	Trend []int   `json:"trend"`
}

type burdenView struct {
	Seconds float64      `json:"seconds"`
	Spans   [][2]float64 `json:"spans"`
}

func (w *ward) scores(name string) scoresView {
	v := scoresView{Trend: []int{}, Models: map[string]modelView{}, Burden: burdenView{Spans: [][2]float64{}}}
	open, _ := w.daemon.OpenAlerts(name) // the ward's view tells of a failure
	w.mu.Lock()
	defer w.mu.Unlock()
	b := w.beds[name]
	if b == nil {
		return v
	}
	age := time.Since(b.at)
	v.Trend = b.trend.last(trendPoints, age)
	for model, t := range b.models {
		v.Models[model] = modelView{b.message.Models[model], t.last(trendPoints, age)}
	}
	for _, a := range append(w.settled(open), open...) {
		if a.Bed == name && a.Session == b.message.Session && a.Kind == "seizure" {
			v.Burden.add(&a, b.message.Time, age)
		}
	}
	return v
}

// add counts the part of an alert that lies in the last hour, unless a reviewer has refuted it. The latest score is
// from the signal's time scored, and came some time ago.
func (v *burdenView) add(a *stream.Alert, scored time.Time, ago time.Duration) {
	end, now := a.Ended, scored.Add(ago)
	if a.Firing() {
		end = scored
	}
	from, to := max(a.Onset.Sub(now), -time.Hour).Seconds(), min(end.Sub(now), 0).Seconds()
	if to > from && (a.Acknowledged == nil || a.Acknowledged.Verdict != "not_seizure") {
		v.Seconds, v.Spans = v.Seconds+to-from, append(v.Spans, [2]float64{from, to})
	}
}
