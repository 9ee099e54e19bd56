package dsp

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Timing holds the spans by which order, gaps and restarts are judged. The tags are the names and limits of the
// settings in YAML.
type Timing struct {
	// Wait is how much later signal may arrive while a missing frame is waited for.
	Wait time.Duration `yaml:"wait" min:"0s" max:"10s"`
	// Bridge is the longest gap that is filled in.
	Bridge time.Duration `yaml:"bridge" min:"0s" max:"1s"`
	// Restart is how far the index must fall back, while time moves on, to count as a restart.
	Restart time.Duration `yaml:"restart" min:"1s" max:"1h"`
	// Takeover is how long frames must keep being refused before they start a new session.
	Takeover time.Duration `yaml:"takeover" min:"1s" max:"1h"`
}

// Receiver is given a monitor's samples in order, each once.
type Receiver interface {
	// Begin announces a session, whose first frame is f. The sequencer's Position already names it.
	Begin(f *Frame)
	// Samples hands over f from the sample with the given index on. Samples that were skipped will never come.
	Samples(f *Frame, from int64)
}

// Position is what a Sequencer must remember across a restart of the program.
type Position struct {
	Session  string    `json:"session"`  // the name that scores and alerts carry; empty before the first frame
	Declared string    `json:"declared"` // the name that the monitor gives
	Rate     float64   `json:"rate"`
	Next     int64     `json:"next"` // the index of the first sample not yet handed over
	Index    int64     `json:"index"`
	Time     time.Time `json:"time"` // with Index, the start of the last frame that was used

	Replaced []string `json:"replaced,omitempty"` // declared names of earlier sessions
	// The session before a restart has the same declared name, so it is known by its rate and index.
	RivalRate float64 `json:"rival_rate,omitempty"`
	RivalNext int64   `json:"rival_next,omitempty"`
}

// Verdict says what became of a frame.
type Verdict int

// The verdicts.
const (
	Used     Verdict = iota // handed over, or held until its turn
	Repeated                // all its samples had been seen
	Replaced                // it belongs to a session that has been replaced
	// Overfull frames keep holding more samples than their indices account for, so none of them can be believed.
	Overfull
)

const (
	maxReplaced = 16
	maxHeld     = 1024 // frames, however short
)

// Sequencer turns frames that may be repeated, late, missing or from a restarted monitor into ordered samples.
type Sequencer struct {
	timing Timing
	to     Receiver
	at     Position

	held  []*Frame // frames ahead of their turn, by index
	spare []*Frame

	refusedSince, refusedLast time.Time
	overlaps                  overlapCheck

	aliases       Aliases
	sent, renamed []string // the latest labels
	plain         Frame    // the frame being pushed, with those and the session's rate
}

// NewSequencer returns a sequencer that feeds to.
func NewSequencer(timing Timing, to Receiver) *Sequencer { return &Sequencer{timing: timing, to: to} }

// Rename has the receiver given other labels than the monitor's.
func (s *Sequencer) Rename(a Aliases) { s.aliases, s.sent = a, nil }

// SameRate reports whether two rates are close enough for one session. Some monitors send the rate that they measure.
func SameRate(a, b float64) bool { return math.Abs(a-b) <= 0.01*b }

func (s *Sequencer) normalise(f *Frame) *Frame {
	s.plain = *f
	if f.Session == s.at.Declared && SameRate(f.Rate, s.at.Rate) {
		s.plain.Rate = s.at.Rate
	}
	if s.aliases != (Aliases{}) {
		if !slices.Equal(f.Channels, s.sent) {
			s.sent, s.renamed = slices.Clone(f.Channels), s.aliases.Apply(f.Channels)
		}
		s.plain.Channels = s.renamed
	}
	return &s.plain
}

// Position returns where the sequencer stands. It is valid until the next call.
func (s *Sequencer) Position() *Position { return &s.at }

// Restore moves the sequencer to p. Held frames are kept only if it was there already.
func (s *Sequencer) Restore(p Position) {
	if p.Next != s.at.Next || p.Declared != s.at.Declared || p.Rate != s.at.Rate {
		s.held = nil
	}
	s.at = p
	s.at.Replaced = slices.Clone(p.Replaced)
}

// Push takes a frame, which it does not keep, and the time of its arrival by any steady clock.
func (s *Sequencer) Push(f *Frame, arrived time.Time) Verdict {
	if s.overlaps.wrong(f) {
		return Overfull
	}
	f = s.normalise(f)
	verdict, restarted := s.judge(f)
	if verdict != Used {
		if !s.refusedForLong(f, arrived) {
			return verdict
		}
		restarted = true
	}
	s.refusedSince = time.Time{}
	if restarted || s.at.Session == "" || f.Session != s.at.Declared {
		s.begin(f, restarted)
	}
	if f.Index > s.at.Next {
		s.hold(f)
	} else {
		s.handOver(f)
	}
	s.release(s.samples(s.timing.Wait))
	return Used
}

// Flush gives up on missing frames, and hands over all that are held.
func (s *Sequencer) Flush() { s.release(-1) }

func (s *Sequencer) samples(d time.Duration) int64 { return int64(math.Round(d.Seconds() * s.at.Rate)) }

func (s *Sequencer) judge(f *Frame) (verdict Verdict, restarted bool) {
	at := &s.at
	if at.Session == "" {
		return Used, false
	}
	if f.Session != at.Declared {
		if slices.Contains(at.Replaced, f.Session) {
			return Replaced, false
		}
		return Used, false
	}
	near := func(next int64, rate float64) bool {
		return f.Rate == rate && math.Abs(float64(f.Index-next)) <= s.timing.Restart.Seconds()*rate
	}
	switch {
	case near(at.Next, at.Rate):
		if f.Rate == at.RivalRate && at.Next >= at.RivalNext {
			at.RivalRate = 0 // the session has caught up with the old one, and can no longer be told from it
		}
	case near(at.RivalNext, at.RivalRate) && !s.continuesHeld(f):
		at.RivalNext = max(at.RivalNext, f.end())
		return Replaced, false
	case f.Rate != at.Rate, f.Index <= at.Index && f.Time.After(at.Time):
		return Used, true
	}
	if f.end() <= at.Next || slices.ContainsFunc(s.held, func(h *Frame) bool { return h.Index <= f.Index && f.end() <= h.end() }) {
		return Repeated, false
	}
	return Used, false
}

func (s *Sequencer) continuesHeld(f *Frame) bool {
	return f.Rate == s.at.Rate && len(s.held) > 0 && s.held[len(s.held)-1].end() == f.Index
}

// refusedForLong notes a refusal, and reports whether frames have kept coming and none was of use.
func (s *Sequencer) refusedForLong(f *Frame, arrived time.Time) bool {
	pause := s.timing.Takeover/2 + f.TimeAt(f.end()).Sub(f.Time)
	if s.refusedSince.IsZero() || arrived.Sub(s.refusedLast) > pause {
		s.refusedSince = arrived
	}
	s.refusedLast = arrived
	return arrived.Sub(s.refusedSince) >= s.timing.Takeover
}

func (s *Sequencer) begin(f *Frame, restarted bool) {
	s.Flush()
	old := s.at
	s.at = Position{Session: f.Session, Declared: f.Session, Rate: f.Rate, Time: f.Time}
	s.at.Replaced = slices.DeleteFunc(old.Replaced, func(name string) bool { return name == f.Session })
	if restarted || f.Session == "" {
		s.at.Session = f.Time.UTC().Format("20060102T150405.000Z")
		// A monitor whose clock always starts at the same time must not get a name twice, or alerts would share ids.
		if suffix, again := strings.CutPrefix(old.Session, s.at.Session); again {
			n, _ := strconv.Atoi(strings.TrimPrefix(suffix, "-"))
			s.at.Session += "-" + strconv.Itoa(max(n, 1)+1)
		}
	}
	switch {
	case old.Session == "":
	case old.Declared == f.Session:
		s.at.RivalRate, s.at.RivalNext = old.Rate, old.Next
	default:
		s.at.Replaced = append(s.at.Replaced[max(0, len(s.at.Replaced)-maxReplaced+1):], old.Declared)
	}
	s.to.Begin(f)
}

func (s *Sequencer) hold(f *Frame) {
	if len(s.spare) == 0 {
		s.spare = append(s.spare, new(Frame))
	}
	kept := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	kept.Copy(f)
	i := len(s.held)
	for i > 0 && s.held[i-1].Index > f.Index {
		i--
	}
	s.held = slices.Insert(s.held, i, kept)
}

// release hands over the held frames whose turn it is, and skips gaps while more than limit samples are held.
func (s *Sequencer) release(limit int64) {
	for len(s.held) > 0 {
		f := s.held[0]
		if f.Index > s.at.Next && len(s.held) <= maxHeld && s.heldSamples() <= limit {
			return
		}
		s.held = slices.Delete(s.held, 0, 1)
		s.handOver(f)
		if len(s.spare) < 16 {
			s.spare = append(s.spare, f)
		}
	}
}

// heldSamples counts samples that overlap once, but only up to a point: frames whose index barely rises must not be
// held for ever.
func (s *Sequencer) heldSamples() int64 {
	const mostCopies = 3
	var n, all, end int64
	for _, f := range s.held {
		n += max(0, f.end()-max(f.Index, end))
		all, end = all+int64(f.Len()), max(end, f.end())
	}
	return max(n, all/mostCopies)
}

func (s *Sequencer) handOver(f *Frame) {
	if f.end() > s.at.Next {
		from := max(f.Index, s.at.Next)
		s.at.Next, s.at.Index, s.at.Time = f.end(), f.Index, f.Time
		s.to.Samples(f, from)
	}
}
