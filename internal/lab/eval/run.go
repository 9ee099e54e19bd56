// Package eval measures models on annotated recordings.
package eval

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/lab/corpus"
)

// Scored is a recording with the score of each window that had one.
type Scored struct {
	*corpus.Recording
	Signal dsp.Signal
	Ends   []float64 // of the windows, in seconds
	Scores []float64
	Models [][]float32 // for each model, for each window

	earlier []*Scored // what the rule has seen of the person before
}

// Job says how recordings are scored.
type Job struct {
	// Settings returns how a person's recordings are scored.
	Settings func(person string) detector.Settings
	// Alter, unless nil, returns a function that changes each frame of a recording before it is scored.
	Alter func(*corpus.Recording) func(*dsp.Frame)
	Warn  func(string)
	Done  func(*corpus.Recording)
}

// Run scores recordings on every core. One that cannot be read is a problem, and does not stop the others.
func (j Job) Run(ctx context.Context, recordings []*corpus.Recording) (scored []*Scored, problems []error, err error) {
	scored, problems = make([]*Scored, len(recordings)), make([]error, len(recordings))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, r := range recordings {
		group.Go(func() error {
			scored[i], problems[i] = j.score(ctx, r, runtime.GOMAXPROCS(0)/len(recordings))
			j.Done(r)
			return ctx.Err()
		})
	}
	err = group.Wait()
	return slices.DeleteFunc(scored, func(s *Scored) bool { return s == nil }), slices.DeleteFunc(problems, func(e error) bool { return e == nil }), err
}

func open(r *corpus.Recording, settings detector.Settings, warn func(string)) (*recording.File, *recording.Selection, error) {
	f, err := recording.Open(r.Path, warn)
	if err != nil {
		return nil, nil, err
	}
	f.Aliases = settings.Aliases
	selection, err := f.SelectLeads(settings.Montage)
	if err != nil {
		f.Close()
		return nil, nil, err
	}
	return f, selection, nil
}

func (j Job) altering(r *corpus.Recording) func(*dsp.Frame) {
	if j.Alter != nil {
		if alter := j.Alter(r); alter != nil {
			return alter
		}
	}
	return func(*dsp.Frame) {}
}

func (j Job) score(ctx context.Context, r *corpus.Recording, workers int) (*Scored, error) {
	settings := j.Settings(r.Person)
	f, selection, err := open(r, settings, j.Warn)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	c := &collector{rate: selection.Rate, Scored: Scored{
		Recording: r, Signal: settings.Ensemble.Signal(), Models: make([][]float32, len(settings.Ensemble.Names())),
	}}
	if _, err := f.Detect(ctx, selection, settings, c, workers, j.altering(r)); err != nil {
		return nil, err
	}
	return &c.Scored, nil
}

type collector struct {
	Scored
	rate float64
}

func (c *collector) Score(s *detector.Score) {
	c.Ends, c.Scores = append(c.Ends, recording.WindowEnd(s, c.rate, c.Signal)), append(c.Scores, s.Score)
	for m, score := range s.Models {
		c.Models[m] = append(c.Models[m], float32(score))
	}
}

func (*collector) Alert(*detector.Alert)   {}
func (*collector) Report(*detector.Report) {}
