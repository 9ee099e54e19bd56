package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/lab/eval"
)

// excerpt is a miss or a false alert, with a page of its EEG and the scores around it.
type excerpt struct {
	*eval.Scored
	What       string
	EEG, Trend *chart

	rule        detector.SeizureRule
	at, badness float64
}

const (
	pageSeconds  = 10
	trendSeconds = 180
	leadPixels   = 24
)

// File is the recording's name without its folders.
func (e *excerpt) File() string { return filepath.Base(e.Path) }

func (e *excerpt) draw(settings detector.Settings, stress eval.Stress) error {
	signal := dsp.Signal{Rate: 128, Low: 0.5, High: 40, Window: pageSeconds, Hop: 0.5}
	end := math.Floor(2*min(max(e.at+pageSeconds/2, pageSeconds), e.Seconds)) / 2
	w, err := e.read(signal, settings, stress, end)
	if err != nil {
		return err
	}
	if w != nil {
		e.drawEEG(w, end)
	}
	from := max(0, min(e.at-trendSeconds/2, e.Seconds-trendSeconds))
	e.Trend = newChart(960, 140, "Seconds", "Score; the seizure is shaded, and the page above is outlined", from, min(from+trendSeconds, e.Seconds))
	for _, s := range e.Seizures {
		e.Trend.shade("seizure", s.Onset, s.End)
	}
	e.Trend.shade("page", end-pageSeconds, end)
	e.Trend.line("guide", [][2]float64{{from, eval.Level(e.rule)}, {e.Trend.to, eval.Level(e.rule)}})
	var points [][2]float64
	for i, at := range e.Ends {
		if at >= from && at <= e.Trend.to {
			points = append(points, [2]float64{at, e.Scores[i]})
		}
	}
	e.Trend.line("score", points)
	return nil
}

// read returns the first bank's window that ends at the given second, as the models were given it.
func (e *excerpt) read(signal dsp.Signal, settings detector.Settings, stress eval.Stress, end float64) (w *dsp.Window, err error) {
	f, err := recording.Open(e.Path, func(string) {})
	if err != nil {
		return nil, err
	}
	defer f.Close()
	f.Aliases = settings.Aliases
	selection, err := f.SelectLeads(settings.Montage)
	if err != nil {
		return nil, err
	}
	windower, alter := dsp.NewWindower(signal, settings.Montage, selection.Rate, settings.Timing.Bridge), stress.Alter(e.Recording)
	_, err = f.Play(selection, time.Second, func(frame *dsp.Frame) error {
		alter(frame)
		frame.Channels = settings.Aliases.Apply(selection.Labels)
		for windower.Write(frame, frame.Index) {
			if w = windower.Windows()[0]; float64(windower.Hop())*signal.Hop >= end {
				return io.EOF
			}
		}
		return nil
	})
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return w, err
}

func (e *excerpt) drawEEG(w *dsp.Window, end float64) {
	var sizes []float32
	for i := range w.Rows {
		for _, v := range w.Rows[i][:len(w.Leads)] {
			sizes = append(sizes, max(v, -v))
		}
	}
	slices.Sort(sizes)
	spacing := 50 * math.Ceil(float64(sizes[len(sizes)*95/100])*1.5/50+0.01) // microvolts from one lead to the next
	rows := float64(len(w.Leads) + 1)
	c := newChart(960, rows*leadPixels+top+bottom, "Seconds", "", end-pageSeconds, end)
	c.Labels = append(c.Labels, label{"start", fmt.Sprintf("%g µV between leads, negative up, 0.5 to 40 Hz", spacing), left, 14})
	for lane, lead := range w.Leads {
		level, points := 1-float64(lane+1)/rows, make([][2]float64, len(w.Rows))
		for i := range points {
			points[i] = [2]float64{c.from + pageSeconds*float64(i)/float64(len(points)), level - float64(w.Rows[i][lane])/spacing/rows}
		}
		c.line("trace", points)
		c.Labels = append(c.Labels, label{"end", lead.Name, left - 6, c.y(level) + 4})
	}
	e.EEG = c
}
