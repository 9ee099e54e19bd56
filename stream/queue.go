package stream

import (
	"slices"
	"sync"
	"time"
)

const (
	// A queue takes no more frames once it holds this much signal, or this many bytes.
	queueLength = 2 * keepFor
	queueBytes  = 256 << 20
	// frameOverhead is about what a channel of a queued frame takes beside its samples.
	frameOverhead = 48
	// partBytes of samples fit any server's limit, even as JSON.
	partBytes = 192 << 10
)

// queue is the frames that a Publisher has not yet seen stored, oldest first.
type queue struct {
	grown, shrunk chan struct{}

	mu     sync.Mutex
	frames []queued
	signal time.Duration
	bytes  int
}

type queued struct {
	*Frame
	at time.Time
}

func newQueue() *queue { return &queue{grown: make(chan struct{}, 1), shrunk: make(chan struct{}, 1)} }

func notify(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// put reports false if there is no room.
func (q *queue) put(f *Frame) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.signal >= queueLength || q.bytes >= queueBytes {
		return false
	}
	q.frames = append(q.frames, queued{f, time.Now()})
	q.signal += f.duration(len(f.Samples[0]))
	q.bytes += f.size()
	notify(q.grown)
	return true
}

// oldest joins the first frames into one, so that a backlog clears even over a slow link. It leaves them in the queue.
func (q *queue) oldest() (joined *Frame, count int, at time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.frames) == 0 {
		return nil, 0, at
	}
	first := q.frames[0]
	joined = first.slice(0, len(first.Samples[0]))
	for count = 1; count < len(q.frames) && joined.takes(q.frames[count].Frame); count++ {
		for c, x := range q.frames[count].Samples {
			joined.Samples[c] = append(joined.Samples[c], x...)
		}
	}
	return joined, count, first.at
}

// remove takes out the first frames, and returns how much signal they held.
func (q *queue) remove(count int) (signal time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, f := range q.frames[:count] {
		signal += f.duration(len(f.Samples[0]))
		q.bytes -= f.size()
	}
	clear(q.frames[:count])
	q.frames = q.frames[count:]
	q.signal -= signal
	notify(q.shrunk)
	return signal
}

func (q *queue) length() time.Duration {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.signal
}

// mostSamples is how many of each channel a Publisher sends at once: a second's, if they fit.
func mostSamples(f *Frame) int { return min(int(f.Rate), partBytes/4/len(f.Samples)) }

func (f *Frame) duration(samples int) time.Duration {
	return time.Duration(float64(samples) / f.Rate * float64(time.Second))
}

func (f *Frame) size() int { return len(f.Samples) * (4*len(f.Samples[0]) + frameOverhead) }

// slice copies some of a frame's samples into a frame of their own.
func (f *Frame) slice(from, to int) *Frame {
	part := *f
	part.Index, part.Time = f.Index+int64(from), f.Time.Add(f.duration(from))
	part.Channels, part.Samples = slices.Clone(f.Channels), make([][]float32, len(f.Samples))
	for c, x := range f.Samples {
		part.Samples[c] = slices.Clone(x[from:to])
	}
	return &part
}

// takes reports whether next can be joined to the end of f.
func (f *Frame) takes(next *Frame) bool {
	n := len(f.Samples[0])
	return next.Session == f.Session && next.Rate == f.Rate && next.Unit == f.Unit && slices.Equal(next.Channels, f.Channels) &&
		next.Index == f.Index+int64(n) && n+len(next.Samples[0]) <= mostSamples(f)
}
