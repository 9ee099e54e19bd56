package detector

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/ictal/ictal/dsp"
)

// state is what the alert rules remember of a session. The signal itself is not in it: Rebuild brings that back.
type state struct {
	Arrived time.Time `json:"arrived"` // of the last frame, even a broken one
	Used    time.Time `json:"used"`    // the arrival of the last frame that was of use
	Began   time.Time `json:"began"`   // the first frame's own time
	Started bool      `json:"started"` // samples have been handed over
	Reached mark      `json:"reached"` // the end of the last sample

	Scored     float64 `json:"scored"` // the end of the last window that was scored, or else the session's start
	EverScored bool    `json:"ever_scored"`
	Inherited  float64 `json:"inherited"` // unscored seconds of the sessions before

	Trigger   trigger `json:"trigger"`
	Seizure   *Alert  `json:"seizure,omitempty"`
	Prolonged *Alert  `json:"prolonged,omitempty"`
	Status    *Alert  `json:"status,omitempty"`
	Ictal     []span  `json:"ictal,omitempty"` // seizures within the burden rule's span

	Faults    [reasons]fault `json:"faults"`
	Clock     rateMeter      `json:"clock"`
	Gain      gainMeter      `json:"gain,omitzero"`
	Restarts  restarts       `json:"restarts,omitzero"`
	LongFrame float64        `json:"long_frame,omitempty"` // the last frame's seconds, if no_data stays open because of them
	Gap       float64        `json:"gap"`                  // the latest long gap, in seconds
	GapShare  float64        `json:"gap_share"`            // of recent signal, bridged
	Missing   float64        `json:"missing"`              // seconds since the last report
	Dropped   int64          `json:"dropped"`              // samples since the last report

	Tally tally `json:"tally,omitzero"`

	report Report
}

// tally counts the scores towards one report.
type tally struct {
	Report  float64 `json:"report"`
	Seconds float64 `json:"seconds"`
	Peak    float64 `json:"peak"`
}

// goOnFrom takes over what a patient's last session had learnt. shift turns its seconds into this one's.
func (s *state) goOnFrom(old *state, shift float64) {
	s.Trigger.Baseline = old.Trigger.Baseline
	s.Trigger.Baseline.interrupt()
	for _, ictal := range old.Ictal {
		s.Ictal = append(s.Ictal, span{mark{ictal.From.Seconds + shift, ictal.From.Time}, ictal.To + shift})
	}
}

const snapshotVersion = 1

type snapshot struct {
	Version  int           `json:"version"`
	Position *dsp.Position `json:"position"`
	State    *state        `json:"state"`
}

// RebuildSpan is how much signal Rebuild needs for the filters to settle and the models' longest look back to fill.
const RebuildSpan = 24 * time.Second

// Snapshot returns, as JSON, what another pipeline needs to go on from here with the same alerts.
func (p *Pipeline) Snapshot() ([]byte, error) {
	return json.Marshal(snapshot{snapshotVersion, p.sequencer.Position(), &p.state})
}

// Rebuild runs a frame through the filters and windows, but scores nothing and raises nothing. To take over a bed,
// rebuild from the frames of the RebuildSpan before a snapshot, then Restore it.
func (p *Pipeline) Rebuild(f *dsp.Frame, arrived time.Time) {
	p.rebuilding = true
	p.sequencer.Push(f, arrived)
	p.rebuilding = false
}

// Restore takes up the session and the open alerts of a snapshot.
func (p *Pipeline) Restore(data []byte) error {
	s := snapshot{Position: new(dsp.Position), State: new(state)}
	if err := json.Unmarshal(data, &s); err != nil {
		return fmt.Errorf("the pipeline's snapshot is damaged: %w", err)
	}
	if s.Version != snapshotVersion || s.Position == nil || s.State == nil {
		return fmt.Errorf("the pipeline's snapshot is version %d, and this program reads %d; upgrade Ictal", s.Version, snapshotVersion)
	}
	if at := p.sequencer.Position(); at.Declared != s.Position.Declared || at.Rate != s.Position.Rate || at.Next > s.Position.Next {
		p.scoring = nil // what was rebuilt is not this session's signal
	}
	p.sequencer.Restore(*s.Position)
	p.state = *s.State
	return nil
}

// Forget drops the open alerts without a word, and keeps the session and its baseline. It suits a pipeline that jumps ahead to the
// newest signal while another, restored from the same snapshot, sees those alerts out.
func (p *Pipeline) Forget() {
	s := &p.state
	*s = state{Arrived: s.Arrived, Used: s.Used, Reached: s.Reached, Trigger: trigger{Baseline: s.Trigger.Baseline}}
}
