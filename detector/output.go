package detector

import (
	"time"

	"github.com/ictal/ictal/dsp"
)

// Sink receives what a pipeline finds. What it is given is valid only during the call.
type Sink interface {
	Score(*Score)
	// Alert is called when an alert is raised, changes or resolves.
	Alert(*Alert)
	// Report is called for every 10 s of signal.
	Report(*Report)
}

// WindowSink is a Sink that is also shown the filtered signal after each hop, even while the pipeline is being rebuilt.
type WindowSink interface {
	Sink
	Windows(signal dsp.Signal, hop int64, banks []*dsp.Window)
}

// Score is the verdict on one window.
type Score struct {
	Session     string
	Index       int64     // one past the window's last sample
	Time        time.Time // the window's end
	Score       float64   // the combined probability, before smoothing
	Models      []float64 // each model's probability, in the order of the ensemble's Names
	UsableLeads int
	Patient     float64 // the advice that Score includes, as a probability; 0 unless an Adviser applies
}

// Report is the state of the signal since the last one.
type Report struct {
	Session            string
	Index              int64
	Time               time.Time
	Leads, UsableLeads int
	Missing, Dropped   int64   // samples in each channel
	Rate               float64 // samples for each second of the frames' time; 0 until known
	Scored, Peak       float64 // the seconds of the last ten that had a score, and the highest
	LeftOut            string  // the labels of the channels that are in no lead, with commas between
}

// Alert is a finding that someone should know of. Its times are the signal's. docs/messages.md lists the kinds,
// reasons, priorities and resolutions.
type Alert struct {
	ID         string    `json:"id"`
	Session    string    `json:"session"`
	Kind       string    `json:"kind"`
	Reason     string    `json:"reason"`
	Priority   string    `json:"priority"`
	Resolution string    `json:"resolution,omitempty"` // empty while it is firing
	Onset      time.Time `json:"onset"`
	Raised     time.Time `json:"raised"`
	Ended      time.Time `json:"ended,omitzero"`
	Changed    time.Time `json:"changed"`
	Score      float64   `json:"score"` // of a seizure: the smoothed score when raised, and its peak when resolved
	Channels   []string  `json:"channels"`
	Message    string    `json:"message"`
}

const (
	kindSeizure = "seizure"
	kindBurden  = "burden"
	kindSignal  = "signal"

	high   = "high"
	medium = "medium"
	low    = "low"

	ended      = "ended"
	signalLost = "signal_lost"
	newSession = "new_session"
)
