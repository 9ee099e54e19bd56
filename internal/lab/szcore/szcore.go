// Package szcore compares detected seizures with a reference, as "SzCORE: A Seizure Community Open-source Research
// Evaluation framework" defines it.
package szcore

import (
	"math"
	"slices"

	"github.com/ictal/ictal/internal/files/events"
)

// SzCORE's settings, in seconds and hertz.
const (
	mergeBelow = 90
	splitAbove = 300
	// Before and After widen each reference event.
	Before     = 30
	After      = 60
	eventRate  = 10
	sampleRate = 1
)

// Counts is one way of scoring. A figure whose denominator is zero is nil.
type Counts struct {
	Reference   int64    `json:"reference"`
	TP          int64    `json:"tp"`
	FP          int64    `json:"fp"`
	Sensitivity *float64 `json:"sensitivity"`
	Precision   *float64 `json:"precision"`
	F1          *float64 `json:"f1"`
	FPPerDay    *float64 `json:"fp_per_day"`
}

// Result is both ways: by event, and by second.
type Result struct {
	Event  Counts `json:"event"`
	Sample Counts `json:"sample"`
}

// Score compares two lists of events in a recording of the given length.
func Score(reference, hypothesis []events.Event, seconds float64) Result {
	r := Result{byEvent(tidy(reference), tidy(hypothesis), seconds), bySample(reference, hypothesis, seconds)}
	r.Event.finish(seconds)
	r.Sample.finish(seconds)
	return r
}

func (c *Counts) finish(seconds float64) {
	ratio := func(n int64, of float64) *float64 {
		if of == 0 {
			return nil
		}
		return new(float64(n) / of)
	}
	c.Sensitivity, c.Precision = ratio(c.TP, float64(c.Reference)), ratio(c.TP, float64(c.TP+c.FP))
	c.F1, c.FPPerDay = ratio(2*c.TP, float64(c.TP+c.FP+c.Reference)), ratio(c.FP, seconds/86400)
}

// merge joins events that are less than gap apart.
func merge(list []events.Event, gap float64) (merged []events.Event) {
	for _, e := range slices.SortedFunc(slices.Values(list), events.ByOnset) {
		if last := len(merged) - 1; last >= 0 && e.Onset-merged[last].End < gap {
			merged[last].End = max(merged[last].End, e.End)
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}

func tidy(list []events.Event) (out []events.Event) {
	for _, e := range merge(list, mergeBelow) {
		for ; e.End-e.Onset > splitAbove; e.Onset += splitAbove {
			out = append(out, events.Event{Onset: e.Onset, End: e.Onset + splitAbove})
		}
		out = append(out, e)
	}
	return out
}

// shared counts the samples that two events have in common.
func shared(a, b events.Event, rate, seconds float64) int64 {
	at := func(t float64) int64 { return int64(math.RoundToEven(min(max(t, 0), seconds) * rate)) }
	return max(0, min(at(a.End), at(b.End))-max(at(a.Onset), at(b.Onset)))
}

func byEvent(reference, hypothesis []events.Event, seconds float64) Counts {
	touches := func(list []events.Event, e events.Event) bool {
		return slices.ContainsFunc(list, func(other events.Event) bool { return shared(e, other, eventRate, seconds) > 0 })
	}
	var detected []events.Event
	for _, e := range reference {
		if wide := (events.Event{Onset: e.Onset - Before, End: e.End + After}); touches(hypothesis, wide) {
			detected = append(detected, wide)
		}
	}
	c := Counts{Reference: int64(len(reference)), TP: int64(len(detected))}
	for _, e := range hypothesis {
		if !touches(detected, e) {
			c.FP++
		}
	}
	return c
}

func bySample(reference, hypothesis []events.Event, seconds float64) (c Counts) {
	reference, hypothesis = merge(reference, 0), merge(hypothesis, 0)
	for _, e := range reference {
		c.Reference += shared(e, e, sampleRate, seconds)
	}
	for _, e := range hypothesis {
		c.FP += shared(e, e, sampleRate, seconds)
		for _, other := range reference {
			c.TP += shared(e, other, sampleRate, seconds)
		}
	}
	c.FP -= c.TP
	return c
}
