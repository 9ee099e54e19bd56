package detector

import (
	"cmp"
	"time"

	"github.com/ictal/ictal/dsp"
)

// Settings is how one bed is scored.
type Settings struct {
	Bed      string
	Ensemble *Ensemble
	Montage  dsp.Montage // empty: the ensemble's own
	Timing   dsp.Timing
	Rules    Rules
	Aliases  dsp.Aliases
	// Leads is how many of the montage's leads the bed is meant to have. Zero means all.
	Leads int
	// Adviser may be nil. It must serve only one pipeline.
	Adviser Adviser
}

func (s *Settings) montage() dsp.Montage { return cmp.Or(s.Montage, s.Ensemble.Montage()) }

// Rules says when alerts are raised. The tags are the names and limits of the settings in YAML.
type Rules struct {
	Seizure SeizureRule `yaml:"seizure"`
	Burden  BurdenRule  `yaml:"burden"`
	Signal  SignalRule  `yaml:"signal"`
}

// SeizureRule turns scores into seizure alerts. A plain seizure reaches Threshold, and a faint one gathers Evidence.
type SeizureRule struct {
	// Threshold is the smoothed score that raises an alert.
	Threshold float64 `yaml:"threshold" min:"0.0001" max:"1"`
	// Release is the smoothed score below which a seizure counts as over. Zero, or anything above Threshold,
	// follows Threshold or, with Evidence, Floor.
	Release float64 `yaml:"release" min:"0" max:"1"`
	// Smoothing is the span of scores that are averaged.
	Smoothing time.Duration `yaml:"smoothing" min:"0s" max:"2m"`
	// MinDuration is how long the smoothed score must stay at Threshold or above, or evidence must gather.
	MinDuration time.Duration `yaml:"min_duration" min:"0s" max:"10m"`
	// Evidence is how long scores must stand one unit of log-odds above Floor to raise an alert. Twice as far above
	// takes half as long. Zero leaves Threshold alone in charge.
	Evidence time.Duration `yaml:"evidence" min:"0s" max:"10m"`
	// Floor is the score above which evidence gathers. Its odds count as at least a 33rd of Threshold's.
	Floor float64 `yaml:"floor" min:"0.01" max:"1"`
	// Baseline is the share by which Floor follows a bed's background, where that scores above the usual one.
	Baseline float64 `yaml:"baseline" min:"0" max:"1"`
	// MergeGap is how much scored signal must stay quiet before the alert resolves.
	MergeGap time.Duration `yaml:"merge_gap" min:"0s" max:"1h"`
	// SignalLost is how long without a score resolves the alert as signal_lost.
	SignalLost time.Duration `yaml:"signal_lost" min:"1s" max:"24h"`
}

// BurdenRule says how much seizure is too much.
type BurdenRule struct {
	Prolonged time.Duration `yaml:"prolonged" min:"1s" max:"24h"` // on end
	Status    time.Duration `yaml:"status" min:"1s" max:"24h"`    // on end
	// StatusLull is the longest lull across which seizures that keep coming back add up to Status. Zero leaves them apart.
	StatusLull time.Duration `yaml:"status_lull" min:"0s" max:"1h"`
	// StatusShare of StatusSpan spent in seizures also raises a status alert.
	StatusShare float64       `yaml:"status_share" min:"0.01" max:"1"`
	StatusSpan  time.Duration `yaml:"status_span" min:"10s" max:"24h"`
}

// SignalRule says when a fault of the signal is worth an alert.
type SignalRule struct {
	NoData time.Duration `yaml:"no_data" min:"1s" max:"1h"` // with no frame arriving
	// LeadFault is how long a lead must be set aside, while others are still scored.
	LeadFault time.Duration `yaml:"lead_fault" min:"0s" max:"1h"`
	// Recovery is how long a fault must stay away before its alert resolves.
	Recovery time.Duration `yaml:"recovery" min:"1s" max:"1h"`
	// RateSpan is the span over which index is compared with time, and RateTolerance how far they may part.
	RateSpan      time.Duration `yaml:"rate_span" min:"3s" max:"1h"`
	RateTolerance float64       `yaml:"rate_tolerance" min:"0.001" max:"1"`
	// Overload is how long frames may wait to be scored.
	Overload time.Duration `yaml:"overload" min:"100ms" max:"1h"`
}

// DefaultSettings returns the settings that Ictal ships with.
func DefaultSettings(bed string, ensemble *Ensemble) Settings {
	return Settings{
		Bed: bed, Ensemble: ensemble,
		Timing: dsp.Timing{Wait: time.Second, Bridge: 250 * time.Millisecond, Restart: 10 * time.Second, Takeover: 5 * time.Second},
		Rules: Rules{
			Seizure: SeizureRule{
				Threshold: 0.98, Smoothing: 1500 * time.Millisecond, Evidence: 6 * time.Second, Floor: 0.63, Baseline: 0.9,
				MergeGap: 30 * time.Second, SignalLost: time.Minute,
			},
			Burden: BurdenRule{Prolonged: 5 * time.Minute, Status: 10 * time.Minute, StatusLull: 3 * time.Minute, StatusShare: 0.2, StatusSpan: time.Hour},
			Signal: SignalRule{
				NoData: 5 * time.Second, LeadFault: 10 * time.Second, Recovery: 10 * time.Second,
				RateSpan: 30 * time.Second, RateTolerance: 0.05, Overload: 5 * time.Second,
			},
		},
	}
}
