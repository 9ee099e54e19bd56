package edf

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
)

// Annotation is a note on a recording. Its times are in seconds after the header's start.
type Annotation struct {
	Onset    float64 `json:"onset"`
	Duration float64 `json:"duration,omitempty"`
	Text     string  `json:"text"`
}

// The separators of a time-stamped annotation list.
const (
	beforeDuration = "\x15"
	afterText      = "\x14"
	afterList      = "\x00"
)

// stamp is the times that start a list.
var stamp = regexp.MustCompile(`^[+-]\d+(\.\d*)?(\x15[\d.]*)?$`)

// parseAnnotations adds an annotation signal's notes, and returns the record's onset if the signal gives it.
func (r *Reader) parseAnnotations(data []byte) (recordOnset float64, timed bool) {
	first := true
	for list := range bytes.SplitSeq(bytes.TrimRight(data, afterList), []byte(afterList)) {
		if len(list) == 0 {
			continue
		}
		fields := bytes.Split(list, []byte(afterText))
		at, ok := parseTimes(fields[0])
		if !ok {
			r.warn("some annotations have no readable time, and are left out")
			continue
		}
		keepsTime := first && len(fields) > 2 && len(fields[1]) == 0
		if first = false; keepsTime {
			recordOnset, timed = at.Onset, true
		}
		for i := 1; i < len(fields); i++ {
			// Nihon Kohden's systems put no zero byte between the lists of a record.
			field, followed := fields[i], i+1 < len(fields) && len(fields[i+1]) > 0
			if followed && stamp.Match(field) && (keepsTime || bytes.Contains(field, []byte(beforeDuration))) {
				at, _ = parseTimes(field)
				i++ // the next is a text, whatever it looks like
			}
			if at.Text = decode(fields[i]); at.Text != "" {
				r.Annotations = append(r.Annotations, at)
			}
		}
	}
	return recordOnset, timed
}

func parseTimes(field []byte) (a Annotation, ok bool) {
	onset, duration, _ := bytes.Cut(field, []byte(beforeDuration))
	a.Duration, _ = finite(duration)
	a.Onset, ok = finite(onset)
	return a, ok
}

func finite(field []byte) (float64, bool) {
	v, err := strconv.ParseFloat(string(field), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, false
	}
	return v, true
}
