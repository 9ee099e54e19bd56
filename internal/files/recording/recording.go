// Package recording plays an EDF or BDF file as the frames that a monitor would send.
package recording

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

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
	// Aliases are those that the pipeline will give the channels. Frames keep the file's labels.
	Aliases dsp.Aliases
	file    *os.File
	warn    func(string)
}

// Open reads a recording's header. Its errors and warnings name the file.
func Open(path string, warn func(string)) (*File, error) { return openFile(path, false, warn) }

// Follow is Open for a recording that is being written. It has no records until Refresh finds them.
func Follow(path string, warn func(string)) (*File, error) { return openFile(path, true, warn) }

// Refresh takes in the records that have become whole, and returns the file's state.
func (f *File) Refresh() (fs.FileInfo, error) {
	info, err := f.file.Stat()
	if err == nil {
		f.Grow(info.Size())
	}
	return info, err
}

func openFile(path string, growing bool, warn func(string)) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{Path: path, file: file, warn: func(message string) { warn(path + ": " + message) }}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("not a file; give the path of an EDF or BDF recording")
	}
	if err == nil && growing {
		f.Reader, err = edf.NewReader(file, edf.Growing, f.warn)
	} else if err == nil {
		f.Reader, err = edf.NewReader(file, info.Size(), f.warn)
	}
	if errors.Is(err, edf.ErrOtherFormat) || err != nil && Vendor(path) != "" {
		err = fmt.Errorf("%w; %s", edf.ErrOtherFormat, ExportAdvice(path))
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

// HasEEG reports whether any signal's label is not that of something else, such as an ECG.
func (f *File) HasEEG() bool {
	return slices.ContainsFunc(f.Signals, func(s edf.Signal) bool {
		leads, _ := dsp.AsRecorded.Leads([]string{s.Label})
		return len(leads) > 0
	})
}

// Length is the seconds from the first sample to the end, with any gaps. It uses the file up if there may be some.
func (f *File) Length() (float64, error) {
	if !strings.HasSuffix(f.Format, "D") {
		return float64(f.Records) * f.RecordSeconds, nil
	}
	_, _, seconds, err := f.Scan()
	return seconds, err
}

// Scan reads the whole file for its annotations, the time of its first sample, and its length with any gaps.
func (f *File) Scan() (notes []edf.Annotation, first, seconds float64, err error) {
	started := false
	err = f.EachRecord(func() error {
		if !started {
			first, started = f.Onset, true
		}
		notes, seconds = append(notes, f.Annotations...), f.Onset+f.RecordSeconds-first
		return nil
	})
	return notes, first, seconds, err
}

// Selection is the signals that are played: those in volts, at the rate that gives the most leads.
type Selection struct {
	Rate    float64
	Labels  []string
	Leads   []dsp.Lead
	Lacking []string
	LeftOut []string // the labels of the file's signals that are in no lead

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
	f.explain(best, montage)
	return best, nil
}

// explain fills in what is left out, and warns of it wherever it may be EEG.
func (f *File) explain(c *Selection, montage dsp.Montage) {
	c.LeftOut = montage.LeftOut(f.Aliases.Apply(c.Labels))
	if montage == dsp.AsRecorded && len(c.Leads) > 0 && len(c.LeftOut) > 0 {
		f.warn("left out, because their labels are not of EEG or repeat another's: " + strings.Join(c.LeftOut, ", ") + "; rename any that is EEG with the setting channels")
	}
	var blank, left []string
	for i, s := range f.Signals {
		eeg, _ := dsp.AsRecorded.Leads(f.Aliases.Apply([]string{s.Label}))
		played := slices.Contains(c.signals, i)
		if !played {
			c.LeftOut = append(c.LeftOut, s.Label)
		}
		if !played && (len(eeg) > 0 || montage == dsp.AsRecorded) {
			left = append(left, fmt.Sprintf("%s (%g Hz, %s)", s.Label, s.Rate, s.Unit))
		} else if len(eeg) > 0 && s.Unit == "" {
			blank = append(blank, s.Label)
		}
	}
	if len(blank) > 0 {
		f.warn("no unit is given for " + strings.Join(blank, ", ") + "; taking it to be uV")
	}
	if len(left) > 0 {
		f.warn(fmt.Sprintf("only signals in volts at %g Hz are used, up to %d; left out: %s", c.Rate, maxChannels, strings.Join(left, ", ")))
	}
}

func (f *File) atRate(rate float64, montage dsp.Montage) *Selection {
	c := &Selection{Rate: rate}
	for i, s := range f.Signals {
		if _, ok := volts.Microvolts(s.Unit); ok && s.Rate == rate && len(c.signals) < maxChannels {
			c.signals, c.Labels = append(c.signals, i), append(c.Labels, s.Label)
		}
	}
	c.Leads, c.Lacking = montage.Leads(f.Aliases.Apply(c.Labels))
	return c
}

// SelectLeads is Select for a caller that cannot do without a lead.
func (f *File) SelectLeads(montage dsp.Montage) (*Selection, error) {
	c, err := f.Select(montage)
	if err != nil || len(c.Leads) > 0 {
		return c, err
	}
	cure := "give them 10-20 names with the setting channels, or pass --montage as_recorded"
	if montage == dsp.AsRecorded {
		cure = "none is labelled as EEG; rename those that are with the setting channels"
	}
	return nil, fmt.Errorf("%s: no lead can be made from the channels %s; %s", f.Path, strings.Join(c.Labels, ", "), cure)
}
