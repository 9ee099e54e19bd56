// Package recording plays an EDF or BDF file as the frames that a monitor would send.
package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/volts"
)

// The limits of a frame, which a recording must meet too.
const (
	minRate, maxRate = 64, 16384
	maxChannels      = 512
)

// File is an open recording.
type File struct {
	*edf.Reader
	Path string
	file *os.File
	warn func(string)
}

// Open reads a recording's header. Its errors and warnings name the file.
func Open(path string, warn func(string)) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{Path: path, file: file, warn: func(message string) { warn(path + ": " + message) }}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("not a file; give the path of an EDF or BDF recording")
	}
	if err == nil {
		f.Reader, err = edf.NewReader(file, info.Size(), f.warn)
	}
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Close releases the file.
func (f *File) Close() { _ = f.file.Close() }

// EachRecord calls visit at each remaining data record.
func (f *File) EachRecord(visit func() error) error {
	for {
		if err := f.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", f.Path, err)
		}
		if err := visit(); err != nil {
			return err
		}
	}
}

// Selection is the signals that are played: those in volts, at the rate that gives the most leads.
type Selection struct {
	Rate    float64
	Labels  []string
	Leads   []dsp.Lead
	Lacking []string

	signals []int
}

// Select chooses the signals for a montage, and warns of EEG that is left out.
func (f *File) Select(montage dsp.Montage) (*Selection, error) {
	var best *Selection
	for _, s := range f.Signals {
		if s.Rate >= minRate && s.Rate <= maxRate && (best == nil || s.Rate != best.Rate) {
			if c := f.atRate(s.Rate, montage); best == nil || len(c.Leads) > len(best.Leads) || len(c.Leads) == len(best.Leads) && len(c.Labels) > len(best.Labels) {
				best = c
			}
		}
	}
	if best == nil || len(best.signals) == 0 {
		return nil, fmt.Errorf("%s: no signal is in volts and sampled at %d to %d Hz, so it holds no EEG that can be scored", f.Path, minRate, maxRate)
	}
	var blank, left []string
	for i, s := range f.Signals {
		if eeg, _ := dsp.AsRecorded.Leads([]string{s.Label}); len(eeg) == 0 {
			continue
		}
		if !slices.Contains(best.signals, i) {
			left = append(left, fmt.Sprintf("%s (%g Hz, %s)", s.Label, s.Rate, s.Unit))
		} else if s.Unit == "" {
			blank = append(blank, s.Label)
		}
	}
	if len(blank) > 0 {
		f.warn("no unit is given for " + strings.Join(blank, ", ") + "; taking it to be uV")
	}
	if len(left) > 0 {
		f.warn(fmt.Sprintf("only signals in volts at %g Hz are used, up to %d; left out: %s", best.Rate, maxChannels, strings.Join(left, ", ")))
	}
	return best, nil
}

func (f *File) atRate(rate float64, montage dsp.Montage) *Selection {
	c := &Selection{Rate: rate}
	for i, s := range f.Signals {
		if _, ok := volts.Microvolts(s.Unit); ok && s.Rate == rate && len(c.signals) < maxChannels {
			c.signals, c.Labels = append(c.signals, i), append(c.Labels, s.Label)
		}
	}
	c.Leads, c.Lacking = montage.Leads(c.Labels)
	return c
}

// SelectLeads is Select for a caller that cannot do without a lead.
func (f *File) SelectLeads(montage dsp.Montage) (*Selection, error) {
	c, err := f.Select(montage)
	if err == nil && len(c.Leads) == 0 {
		return nil, fmt.Errorf("%s: no lead can be made from the channels %s; they need 10-20 names, or pass --montage as_recorded", f.Path, strings.Join(c.Labels, ", "))
	}
	return c, err
}

// Span is when a recording's first sample was taken, and the seconds from there to its end, with any gaps.
type Span struct {
	Start   time.Time
	Seconds float64
}

// Play passes the recording to visit in frames of at most the given length, in microvolts. Index 0 is its first
// sample, and gaps keep their time. A frame is valid only during the call.
func (f *File) Play(c *Selection, frameLength time.Duration, visit func(*dsp.Frame) error) (Span, error) {
	perRecord, perFrame := f.Signals[c.signals[0]].PerRecord, max(1, int(frameLength.Seconds()*c.Rate))
	record, scales := make([][]float32, len(c.signals)), make([]float32, len(c.signals))
	for k, i := range c.signals {
		scales[k], _ = volts.Microvolts(f.Signals[i].Unit)
	}
	frame := dsp.Frame{Rate: c.Rate, Channels: c.Labels, Samples: make([][]float32, len(c.signals))}
	span, first := Span{Start: f.Start}, math.NaN()
	err := f.EachRecord(func() error {
		if math.IsNaN(first) {
			first, span.Start = f.Onset, f.Time()
		}
		for k, i := range c.signals {
			if record[k] == nil {
				record[k] = make([]float32, perRecord)
			}
			edf.Samples(f.Reader, i, float64(scales[k]), record[k])
		}
		index := int64(math.Round((f.Onset - first) * c.Rate))
		span.Seconds = float64(index+int64(perRecord)) / c.Rate
		for from := 0; from < perRecord; from += perFrame {
			for k := range record {
				frame.Samples[k] = record[k][from:min(from+perFrame, perRecord)]
			}
			frame.Index = index + int64(from)
			frame.Time = span.Start.Add(time.Duration(float64(frame.Index) * float64(time.Second) / c.Rate))
			if err := visit(&frame); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && f.Records == 0 {
		err = fmt.Errorf("%s: it holds no whole data record; copy it again", f.Path)
	}
	return span, err
}
