//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// findings is what became of a bed's frames.
type findings struct {
	scores   map[int64]float64
	seizures map[string]time.Time // onsets, by id
	// Of the frames that were stored: the seconds that they span, those that they lack, and where a gap begins.
	seconds, missing float64
	gaps             []time.Time
}

func newFindings() *findings {
	return &findings{scores: map[int64]float64{}, seizures: map[string]time.Time{}}
}

func (f *findings) Score(s *detector.Score) { f.scores[s.Index] = s.Score }
func (*findings) Report(*detector.Report)   {}
func (f *findings) Alert(a *detector.Alert) {
	if a.Kind == "seizure" {
		f.seizures[a.ID] = a.Onset
	}
}

// undisturbed runs a bed's stored frames through one pipeline, which no fault touches.
func (s *site) undisturbed(p *plan.Plan, bed string) *findings {
	f := newFindings()
	pipeline := detector.New(p.Settings(bed), f)
	var frame stream.Frame
	testenv.Stored(s, s.conn, "ictal_frames", "ictal.frame.*."+bed, func(msg jetstream.Msg) {
		meta, err := msg.Metadata()
		s.must(err)
		s.must(frame.Decode(msg.Headers(), msg.Data()))
		pipeline.Push((*dsp.Frame)(&frame), meta.Timestamp)
		gap := float64(frame.Index)/simulate.Rate - f.seconds
		if gap > p.Frames.Bridge.Seconds() {
			f.gaps = append(f.gaps, s.at(f.seconds))
		}
		length := float64(len(frame.Samples[0])) / simulate.Rate
		f.missing += max(gap, -length) // a frame that comes late fills part of a gap
		f.seconds = max(f.seconds, f.seconds+gap+length)
	})
	pipeline.Flush()
	return f
}

func (s *site) at(second float64) time.Time {
	return s.start.Add(time.Duration(second * float64(time.Second)))
}

func stored[T stream.Score | stream.Alert](s *site, name, subject string) (all []T) {
	testenv.Stored(s, s.conn, name, subject, func(msg jetstream.Msg) {
		var message T
		s.must(json.Unmarshal(msg.Data(), &message))
		all = append(all, message)
	})
	return all
}

// check holds what was stored, paged and recorded against what the frames should have given.
func (s *site) check() {
	s.checkUsage()
	p, err := plan.New(config.Default(), nil)
	s.must(err)
	s.Logf("the monitors have stopped; waiting for the alerts that this ends")
	time.Sleep(p.Alerts.Seizure.SignalLost + 15*time.Second)
	var windows, seizures int
	var seconds, missing float64
	for i, bed := range s.beds {
		want := s.undisturbed(p, bed)
		scores, alerts := stored[stream.Score](s, "ictal_scores", "ictal.score."+bed), stored[stream.Alert](s, "ictal_alerts", "ictal.alert."+bed+".>")
		s.checkScores(bed, scores, want)
		s.checkSeizures(i, alerts, want)
		s.checkAlerts(bed, alerts, want)
		s.checkClips(alerts)
		s.checkInflux(bed, "score", "ictal_score", len(scores))
		s.checkInflux(bed, "revision", "ictal_alert", len(alerts))
		windows, seizures, seconds, missing = windows+len(scores), seizures+len(want.seizures), seconds+want.seconds, missing+want.missing
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Logf("checked %d windows, %d seizures and %d acknowledgements", windows, seizures, len(s.acknowledged))
	s.Logf("of %.0f s of signal, NATS did not store %.0f s", seconds, missing)
}

func (s *site) checkScores(bed string, scores []stream.Score, want *findings) {
	left, wrong := maps.Clone(want.scores), []int64(nil)
	for _, score := range scores {
		if right, ok := left[score.Index]; !ok || math.Abs(right-score.Score) > 0.02 {
			wrong = append(wrong, score.Index)
		}
		delete(left, score.Index)
	}
	if len(left)+len(wrong) > 0 || len(scores) == 0 {
		s.Errorf("%s: windows not scored: %v; scored wrongly or twice: %v", bed, slices.Sorted(maps.Keys(left)), wrong)
	}
}

func (s *site) checkSeizures(bed int, alerts []stream.Alert, want *findings) {
	got := map[string]time.Time{}
	for _, a := range alerts {
		if a.Kind == "seizure" {
			got[a.ID] = a.Onset
		}
	}
	// A score that differs within its tolerance may move an onset by a hop, and the id with it.
	byTime := func(onsets map[string]time.Time) []time.Time {
		return slices.SortedFunc(maps.Values(onsets), time.Time.Compare)
	}
	onsets := byTime(got)
	if !slices.EqualFunc(onsets, byTime(want.seizures), func(a, b time.Time) bool { return a.Sub(b).Abs() <= time.Second/2 }) {
		s.Errorf("%s has the seizures %v, want %v", s.beds[bed], slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want.seizures)))
	}
	for e := episode(bed); e.From+e.Seconds < want.seconds; e.From += e.Every {
		during := slices.DeleteFunc(slices.Clone(onsets), func(t time.Time) bool { return t.Before(s.at(e.From-10)) || t.After(s.at(e.From+e.Seconds)) })
		if len(during) != 1 {
			s.Errorf("%s: the seizure at %g s has %d alerts", s.beds[bed], e.From, len(during))
		}
	}
}

func (s *site) checkAlerts(bed string, alerts []stream.Alert, want *findings) {
	latest := map[string]stream.Alert{}
	for _, a := range alerts {
		if old := latest[a.ID]; a.Revision != old.Revision+1 || old.State == "resolved" && a.Firing() || a.Priority == "high" && old.Acknowledged != nil && a.Acknowledged == nil {
			s.Errorf("%+v follows %+v", a, old)
		}
		latest[a.ID] = a
	}
	for _, gap := range want.gaps {
		if !slices.ContainsFunc(alerts, func(a stream.Alert) bool {
			return (a.Reason == "gaps" || a.Reason == "no_data") && a.Onset.Before(gap.Add(time.Second)) && (latest[a.ID].Ended.IsZero() || latest[a.ID].Changed.After(gap))
		}) {
			s.Errorf("%s: no alert tells of the gap at %v", bed, gap.Sub(s.start))
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, a := range latest {
		if confirmed := s.acknowledged[id]; confirmed > 0 && !slices.ContainsFunc(alerts, func(b stream.Alert) bool { return b.ID == id && b.Revision == confirmed && b.Acknowledged != nil }) {
			s.Errorf("%s lost the acknowledgement of revision %d", id, confirmed)
		}
		if a.Priority == "high" && (a.Firing() || a.Acknowledged == nil || s.paged[id] != a.Revision) {
			s.Errorf("%+v should be resolved, acknowledged and paged; the pager has revision %d", a, s.paged[id])
		}
	}
}

func (s *site) checkClips(alerts []stream.Alert) {
	for _, a := range alerts {
		if a.Kind != "seizure" || a.Resolution != "ended" {
			continue
		}
		const bytesPerSecond = 2 * 19 * simulate.Rate
		status, file := s.elder.Get("/api/alerts/" + a.ID + "/edf")
		if length := a.Ended.Sub(a.Onset).Seconds(); status != http.StatusOK || float64(len(file)) < length*bytesPerSecond {
			s.Errorf("the clip of %s, a seizure of %.0f s, gives status %d and %d bytes", a.ID, length, status, len(file))
		}
	}
}

func (s *site) checkInflux(bed, field, measurement string, want int) {
	rows := s.influx.Query(fmt.Sprintf("SELECT count(%s) FROM %s WHERE bed = '%s'", field, measurement, bed))
	if len(rows) != 1 || rows[0]["count"] != fmt.Sprint(want) {
		s.Errorf("%s: InfluxDB has %v of %s, want %d", bed, rows, measurement, want)
	}
}
