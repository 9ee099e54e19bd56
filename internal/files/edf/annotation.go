package edf

import (
	"bytes"
	"math"
	"strconv"

	"github.com/ictal/ictal/internal/files/text"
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

// parseAnnotations adds an annotation signal's notes, and returns the record's onset if the signal gives it.
func (r *Reader) parseAnnotations(data []byte) (recordOnset float64, timed bool) {
	first := true
	for list := range bytes.SplitSeq(bytes.TrimRight(data, afterList), []byte(afterList)) {
		if len(list) == 0 {
			continue
		}
		times, texts, _ := bytes.Cut(list, []byte(afterText))
		from, length, _ := bytes.Cut(times, []byte(beforeDuration))
		onset, ok := finite(from)
		if !ok {
			r.warn("some annotations have no readable time, and are left out")
			continue
		}
		if first && bytes.HasPrefix(texts, []byte(afterText)) {
			recordOnset, timed = onset, true
		}
		first = false
		for note := range bytes.SplitSeq(texts, []byte(afterText)) {
			if len(note) > 0 {
				duration, _ := finite(length)
				r.Annotations = append(r.Annotations, Annotation{onset, duration, text.UTF8OrLatin1(note)})
			}
		}
	}
	return recordOnset, timed
}

func finite(field []byte) (float64, bool) {
	v, err := strconv.ParseFloat(string(field), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, false
	}
	return v, true
}
