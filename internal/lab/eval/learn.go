package eval

import (
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/patient"
)

// Verdicts is what a clinician is supposed to have said of a person's first seizures.
type Verdicts string

// The verdicts that can be tried.
const (
	FirstSeizure Verdicts = "one"               // the first seizure is confirmed
	TwoSeizures  Verdicts = "two"               // and so is the second
	WrongSeizure Verdicts = "wrong_seizure"     // the only confirmed seizure is really background
	WrongDenial  Verdicts = "wrong_not_seizure" // the first is confirmed, and the second is called a false alert
)

// AllVerdicts lists them.
var AllVerdicts = []Verdicts{FirstSeizure, TwoSeizures, WrongSeizure, WrongDenial}

// enoughBackground is how many seconds of it a lesson takes before it leaves the other recordings to be tested on.
const enoughBackground = 25

// course is one person's recordings, parted into those to learn from and the rest.
type course struct {
	settings detector.Settings
	job      Job
	taught   []*Scored
	rest     []*Scored

	seizures   []patient.Stretch
	background []patient.Quiet
}

// newCourse reads the lesson: the first seizures, and as much background as is needed. No recording is in both parts.
func (j Job) newCourse(p *Person, v Verdicts) (*course, error) {
	c := &course{settings: j.Settings(p.Name), job: j}
	seizures := 1
	if v == TwoSeizures || v == WrongDenial {
		seizures = 2
	}
	for _, s := range p.Recordings {
		if len(s.Seizures) > 0 && len(c.seizures) < seizures {
			if err := c.read(s, seizures-len(c.seizures)); err != nil {
				return nil, err
			}
		}
	}
	for _, s := range p.Recordings {
		if len(s.Seizures) == 0 && len(c.seizures) > 0 && c.backgroundSeconds() < enoughBackground {
			if err := c.read(s, 0); err != nil {
				return nil, err
			}
		}
	}
	c.rest = slices.DeleteFunc(slices.Clone(p.Recordings), func(s *Scored) bool { return slices.Contains(c.taught, s) })
	return c, nil
}

func (c *course) backgroundSeconds() (seconds float64) {
	for _, q := range c.background {
		seconds += q.Seconds()
	}
	return seconds
}

// read measures a recording's background, and up to so many of its seizures.
func (c *course) read(s *Scored, most int) error {
	var seizures, spans []patient.Span
	for _, e := range slices.SortedFunc(slices.Values(s.Seizures), events.ByOnset) {
		seizures = append(seizures, patient.Span{From: e.Onset, To: e.End})
	}
	for _, seizure := range seizures[:min(most, len(seizures))] {
		spans = append(spans, seizure.Opening())
	}
	stretches, err := c.measure(s, append(slices.Clone(spans), patient.Background(s.Signal, s.Ends, seizures)...))
	if err != nil {
		return err
	}
	c.taught, c.seizures = append(c.taught, s), append(c.seizures, stretches[:len(spans)]...)
	for _, stretch := range stretches[len(spans):] {
		c.background = append(c.background, patient.Quiet{Stretch: stretch, Ends: s.Ends, Scores: s.Scores})
	}
	return nil
}

func (c *course) measure(s *Scored, spans []patient.Span) ([]patient.Stretch, error) {
	f, selection, err := open(s.Recording, c.settings, func(string) {}) // scoring it has given the warnings
	if err != nil {
		return nil, err
	}
	defer f.Close()
	reader, alter := patient.NewReader(c.settings, selection.Rate, 0, spans...), c.job.altering(s.Recording)
	labels := c.settings.Aliases.Apply(selection.Labels)
	_, err = f.Play(selection, time.Second, func(frame *dsp.Frame) error {
		alter(frame)
		renamed := *frame
		renamed.Channels = labels
		reader.Write(&renamed)
		return nil
	})
	return reader.Stretches, err
}

// fit gives the model that a ward would have after the verdicts.
func (c *course) fit(v Verdicts) (*patient.Model, error) {
	seizures, background := c.seizures, c.background
	if v == WrongSeizure {
		seizures, background = mistake(background)
	}
	lesson, err := patient.NewLesson(c.settings, background)
	if err != nil {
		return nil, err
	}
	var model *patient.Model
	var why error
	for i, seizure := range seizures {
		if err := lesson.Add(seizure, v != WrongDenial || i == 0); err != nil {
			why = fmt.Errorf("the seizure is of no use: %w", err)
		} else if next, err := lesson.Fit(); err != nil {
			why = err // as on a ward, the earlier model stays
		} else {
			model = next
		}
	}
	if model == nil {
		return nil, why
	}
	return model, nil
}

// mistake takes the second half of the first piece of background for a seizure.
func mistake(background []patient.Quiet) (seizure []patient.Stretch, rest []patient.Quiet) {
	if len(background) == 0 {
		return nil, nil
	}
	rest = slices.Clone(background)
	var second patient.Stretch
	rest[0].Stretch, second = rest[0].Halves()
	return []patient.Stretch{second}, rest
}
