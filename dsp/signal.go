package dsp

import (
	"errors"
	"fmt"
	"math"
)

// Signal is the form in which a model wants its EEG.
type Signal struct {
	Rate   float64 `json:"rate"` // Hz
	Low    float64 `json:"low"`  // the band, in Hz
	High   float64 `json:"high"`
	Window float64 `json:"window"` // seconds
	Hop    float64 `json:"hop"`    // seconds from one window to the next
}

// HopSamples is the length of a hop.
func (s Signal) HopSamples() int { return int(math.Round(s.Hop * s.Rate)) }

// Hops is how many hops make a window.
func (s Signal) Hops() int { return int(math.Round(s.Window / s.Hop)) }

// WindowSamples is the length of a window.
func (s Signal) WindowSamples() int { return s.Hops() * s.HopSamples() }

// Check says why no Windower could give this signal.
func (s Signal) Check() error {
	whole := func(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-9 }
	switch {
	case !(s.Rate >= 64 && s.Rate <= 2048):
		return fmt.Errorf("the rate is %g Hz; use 64 to 2048", s.Rate)
	case !(s.Low >= 0.1 && s.High >= s.Low+10 && s.High <= s.Rate/2):
		return fmt.Errorf("the band is %g to %g Hz; start at 0.1 Hz or more, span 10 Hz or more, and end by %g Hz, half the rate", s.Low, s.High, s.Rate/2)
	case !(s.Hop >= 0.25 && s.Hop <= 4 && s.Window >= 2 && s.Window >= s.Hop && s.Window <= 16):
		return fmt.Errorf("the window is %g s and the hop %g s; use a window of 2 to 16 s and a hop of 0.25 to 4 s", s.Window, s.Hop)
	case !whole(s.Hop*s.Rate) || !whole(s.Window/s.Hop):
		return errors.New("a hop must be a whole number of samples, and a window a whole number of hops")
	}
	return nil
}
