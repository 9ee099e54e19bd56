package recording

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/events"
)

// Findings is what the pipeline made of a recording.
type Findings struct {
	Span
	Seizures []detector.Alert
	Windows  int
}

// Find runs the pipeline on the recording at path. It writes each window's scores to scores, unless that is nil,
// and warns of faults in the signal.
func Find(ctx context.Context, path string, settings detector.Settings, scores io.Writer, warn func(string)) (*Findings, error) {
	f, err := Open(path, warn)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	f.Aliases = settings.Aliases
	c, err := f.SelectLeads(cmp.Or(settings.Montage, settings.Ensemble.Montage()))
	if err != nil {
		return nil, err
	}
	s := &finder{scores: scores, rate: c.Rate, signal: settings.Ensemble.Signal(), file: f}
	if scores != nil {
		fmt.Fprintln(scores, "time,score,"+strings.Join(settings.Ensemble.Names(), ","))
	}
	if s.Span, err = f.Detect(ctx, c, settings, s, runtime.GOMAXPROCS(0), func(frame *dsp.Frame) { s.Start = frame.TimeAt(0) }); err != nil {
		return nil, err
	}
	if s.Windows == 0 {
		f.warn(fmt.Sprintf("nothing was scored: no lead is usable for a whole window of %g s, so the events say nothing about seizures", s.signal.Window))
	}
	return &s.Findings, nil
}

type finder struct {
	Findings
	file   *File
	scores io.Writer
	rate   float64
	signal dsp.Signal
	line   []byte
}

func (f *finder) Score(s *detector.Score) {
	if f.Windows++; f.scores == nil {
		return
	}
	f.line = strconv.AppendFloat(f.line[:0], WindowEnd(s, f.rate, f.signal), 'f', 3, 64)
	f.line = strconv.AppendFloat(append(f.line, ','), s.Score, 'f', 6, 64)
	for _, score := range s.Models {
		f.line = strconv.AppendFloat(append(f.line, ','), score, 'f', 6, 64)
	}
	f.line = append(f.line, '\n')
	_, _ = f.scores.Write(f.line) // a buffered writer keeps the error for its Flush
}

func (f *finder) Alert(a *detector.Alert) {
	switch i := slices.IndexFunc(f.Seizures, func(old detector.Alert) bool { return old.ID == a.ID }); {
	case i >= 0:
		f.Seizures[i] = *a
	case a.Kind == "seizure":
		f.Seizures = append(f.Seizures, *a)
	case a.Resolution == "":
		f.file.warn(fmt.Sprintf("from %.1f s, %s: %s", a.Onset.Sub(f.Start).Seconds(), a.Reason, a.Message))
	}
}

func (*finder) Report(*detector.Report) {}

// WriteEvents writes the seizures as a SzCORE table. One that is still open ends with the recording.
func (f *Findings) WriteEvents(w io.Writer, withRaised bool) error {
	var extra []string
	if withRaised {
		extra = []string{"raised"}
	}
	rows := make([]events.Row, len(f.Seizures))
	for i, a := range f.Seizures {
		rows[i] = events.Row{Event: events.Event{Onset: max(0, a.Onset.Sub(f.Start).Seconds()), End: f.Seconds}, Confidence: a.Score, Channels: a.Channels}
		if a.Resolution != "" {
			rows[i].End = a.Ended.Sub(f.Start).Seconds()
		}
		if withRaised {
			rows[i].Extra = []string{fmt.Sprintf("%.2f", a.Raised.Sub(f.Start).Seconds())}
		}
	}
	return events.Write(w, f.Start, f.Seconds, extra, rows)
}
