package detector

import (
	"sync"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/model"
)

// Batch is a Pipeline for a recording. It holds frames back, so that their windows can be scored on several goroutines
// at once. Its sink is told exactly what a Pipeline would tell it, on the goroutine that calls Push and Flush.
type Batch struct {
	// The scout runs ahead through the filters and keeps each window. Once those are judged, the same frames go through
	// the main pipeline, which takes the verdicts in place of running the models.
	scout, main *Pipeline
	workers     []map[place]*follower

	frames      []dsp.Frame
	tasks       []task
	kept, taken int // of tasks
	held        int // of frames
}

// place is a bank of leads as one group of models sees it.
type place struct {
	group *group
	bank  int
}

type task struct {
	place
	hop     int64
	window  dsp.Window
	verdict verdict
}

// follower is what a worker remembers of a place, so that its run of windows is scored incrementally.
type follower struct {
	window  dsp.Window
	history model.History
}

// runLength is how many windows, or frames if they give none, are held for each worker.
const runLength = 48

// NewBatch returns a batch that uses the given number of goroutines.
func NewBatch(settings Settings, sink Sink, workers int) *Batch {
	b := &Batch{main: New(settings, sink)}
	if workers > 1 {
		b.scout = New(settings, nil)
		b.scout.batch, b.scout.rebuilding, b.main.batch = b, true, b
		for range workers {
			b.workers = append(b.workers, map[place]*follower{})
		}
	}
	return b
}

// Push takes the next frame, which counts as arriving at its own time. It keeps no part of it.
func (b *Batch) Push(f *dsp.Frame) {
	if b.scout == nil {
		b.main.Push(f, f.Time)
		return
	}
	if b.held == len(b.frames) {
		b.frames = append(b.frames, dsp.Frame{})
	}
	b.frames[b.held].Copy(f)
	b.scout.sequencer.Push(f, f.Time)
	if b.held++; max(b.kept, b.held) >= runLength*len(b.workers) {
		b.catchUp()
		b.kept, b.taken = 0, 0
	}
}

// Flush scores all that is held. Call it at the end.
func (b *Batch) Flush() {
	if b.scout != nil {
		b.scout.Flush()
		b.catchUp()
	}
	b.main.Flush()
	b.kept, b.taken = 0, 0
}

func (b *Batch) keep(c *scoring) {
	for i, windower := range c.windowers {
		for bank, w := range windower.Windows() {
			if b.kept == len(b.tasks) {
				b.tasks = append(b.tasks, task{})
			}
			t := &b.tasks[b.kept]
			t.place, t.hop, b.kept = place{c.ensemble.groups[i], bank}, windower.Hop(), b.kept+1
			t.window = dsp.Window{Leads: w.Leads, Faults: append(t.window.Faults[:0], w.Faults...), Rows: append(t.window.Rows[:0], w.Rows...)}
		}
	}
}

func (b *Batch) next() *verdict {
	b.taken++
	return &b.tasks[b.taken-1].verdict
}

func (b *Batch) catchUp() {
	var running sync.WaitGroup
	for i, followers := range b.workers {
		run := b.tasks[i*b.kept/len(b.workers) : (i+1)*b.kept/len(b.workers)]
		running.Go(func() {
			for _, f := range followers {
				f.history.Interrupt() // the hops between its runs went to other workers
			}
			for k := range run {
				t := &run[k]
				if followers[t.place] == nil {
					followers[t.place] = new(follower)
				}
				f := followers[t.place]
				f.window = t.window
				b.main.settings.Ensemble.judge(t.group, &f.window, t.hop, &f.history, &t.verdict)
			}
		})
	}
	running.Wait()
	for i := range b.held {
		b.main.Push(&b.frames[i], b.frames[i].Time)
	}
	b.held = 0
}
