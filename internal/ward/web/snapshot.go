package web

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/internal/ward/clips"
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
	Former   []string       `json:"former"` // the ids among those that are of patients who have left
	Down     string         `json:"down"`
	Silent   []string       `json:"silent"`
	Problems []string       `json:"problems"`
}

type tileView struct {
	Name      string           `json:"name"`
	Age       float64          `json:"age"`
	Score     float64          `json:"score"`
	Threshold float64          `json:"threshold"`
	Floor     float64          `json:"floor,omitempty"` // 0 unless the rule weighs evidence
	Usable    int              `json:"usable"`
	Leads     int              `json:"leads"`
	Trend     []int            `json:"trend"`
	Patient   string           `json:"patient"`
	Pause     *pauseView       `json:"pause"`
	Learning  *stream.Learning `json:"learning"`
}

type pauseView struct {
	Seconds float64 `json:"seconds"` // that are left
	By      string  `json:"by"`
	Reason  string  `json:"reason"`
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
	v := wardView{Beds: []tileView{}, Alerts: []stream.Alert{}, Recent: []stream.Alert{}, Former: []string{}, Silent: []string{}, Problems: []string{}}
	open, err := w.daemon.OpenAlerts("")
	v.Alerts = append(v.Alerts, open...)
	w.mu.Lock()
	v.Beds = append(v.Beds, w.tiles(open)...)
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
	slices.SortFunc(v.Alerts, newestFirst)
	slices.SortFunc(v.Recent, newestFirst)
	slices.Sort(v.Silent)
	slices.Sort(v.Problems)
	v.Recent = v.Recent[:min(len(v.Recent), maxRecent)]
	for _, a := range slices.Concat(v.Alerts, v.Recent) {
		if w.former(&a) {
			v.Former = append(v.Former, a.ID)
		}
	}
	return v
}

// tiles has one for each bed that has a patient, a score or an alert of theirs. The lock is held.
func (w *ward) tiles(open []stream.Alert) (tiles []tileView) {
	shown := map[string]bool{}
	for name := range w.beds {
		shown[name] = w.present(name) != nil
	}
	for name, stay := range w.stays.All() {
		shown[name] = shown[name] || stay.Admitted()
	}
	for _, a := range open {
		shown[a.Bed] = shown[a.Bed] || !w.former(&a)
	}
	for name, isShown := range shown {
		if isShown {
			tiles = append(tiles, w.tile(name))
		}
	}
	return tiles
}

func (w *ward) tile(name string) tileView {
	stay, rule := w.stays.Of(name), w.daemon.Settings(name).Rules.Seizure
	t := tileView{Name: name, Age: -1, Trend: []int{}, Patient: stay.Patient, Threshold: rule.Threshold}
	if b := w.present(name); b != nil {
		t.Age, t.Score, t.Usable, t.Leads = time.Since(b.at).Seconds(), b.message.Score, b.message.UsableLeads, b.leads
		t.Trend = b.trend.last(tilePoints, time.Since(b.at))
		t.Learning = w.daemon.Learned(name).Tell(stay.Of(b.message.Session), b.message, w.store.Now().Add(-time.Since(b.at)))
	}
	if rule.Evidence > 0 {
		t.Floor = rule.Floor
	}
	if now := w.store.Now(); stay.Paused(now) {
		t.Pause = &pauseView{stay.Pause.Until.Sub(now).Seconds(), stay.Pause.By, stay.Pause.Reason}
	}
	return t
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
	b := w.present(name)
	if b == nil {
		return v
	}
	age := time.Since(b.at)
	v.Trend = b.trend.last(trendPoints, age)
	for model, t := range b.models {
		v.Models[model] = modelView{b.message.Models[model], t.last(trendPoints, age)}
	}
	patient := w.stays.Of(name).Of(b.message.Session)
	seizures := slices.DeleteFunc(append(w.settled(open), open...), func(a stream.Alert) bool { return a.Bed != name || a.Stay != patient || a.Kind != "seizure" })
	for _, a := range seizures {
		if !clips.Superseded(&a, seizures) {
			v.Burden.add(&a, b.message.Time, age)
		}
	}
	return v
}

// add counts the part of an alert that lies in the last hour, unless a reviewer has refuted it. The latest score is
// from the signal's time scored, and came some time ago.
func (v *burdenView) add(a *stream.Alert, scored time.Time, ago time.Duration) {
	onset, end := a.Span()
	now := scored.Add(ago)
	if end.IsZero() {
		end = scored
	}
	from, to := max(onset.Sub(now), -time.Hour).Seconds(), min(end.Sub(now), 0).Seconds()
	if to > from && a.Judged().Verdict != "not_seizure" {
		v.Seconds, v.Spans = v.Seconds+to-from, append(v.Spans, [2]float64{from, to})
	}
}
