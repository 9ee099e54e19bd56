package health

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"
)

const (
	logQueue = 4096 // lines
	// lastWords is how long Close waits for the lines that are left.
	lastWords = time.Second
)

// Log passes lines on from a goroutine of its own, so that no caller waits for a reader of the log. When its queue is
// full it drops lines, counts them, and says so once it can.
type Log struct {
	*slog.Logger

	queue         chan line
	dropped       atomic.Int64
	closing, done chan struct{}
}

type line struct {
	to     slog.Handler
	record slog.Record
}

// NewLog starts a log that writes to another.
func NewLog(to *slog.Logger) *Log {
	l := &Log{queue: make(chan line, logQueue), closing: make(chan struct{}), done: make(chan struct{})}
	l.Logger = slog.New(queueing{to.Handler(), l})
	go l.write(to)
	return l
}

// Dropped counts the lines that were lost.
func (l *Log) Dropped() int64 { return l.dropped.Load() }

// Close writes the lines that are left. If that blocks, it leaves the goroutine to end when its write does.
func (l *Log) Close() {
	close(l.closing)
	select {
	case <-l.done:
	case <-time.After(lastWords):
	}
}

func (l *Log) write(to *slog.Logger) {
	defer close(l.done)
	for told := int64(0); ; {
		select {
		case next := <-l.queue:
			if next.to.Handle(context.Background(), next.record) != nil {
				l.dropped.Add(1)
				continue
			}
		case <-l.closing:
			if len(l.queue) == 0 {
				return
			}
		}
		if dropped := l.Dropped(); dropped > told && len(l.queue) == 0 {
			to.Warn("lines of this log were dropped, because it was not being read", "lines", dropped-told)
			told = dropped
		}
	}
}

type queueing struct {
	slog.Handler
	log *Log
}

func (q queueing) Handle(_ context.Context, r slog.Record) error {
	select {
	case q.log.queue <- line{q.Handler, r.Clone()}:
	default:
		q.log.dropped.Add(1)
	}
	return nil
}

func (q queueing) WithAttrs(attrs []slog.Attr) slog.Handler {
	return queueing{q.Handler.WithAttrs(attrs), q.log}
}

func (q queueing) WithGroup(name string) slog.Handler {
	return queueing{q.Handler.WithGroup(name), q.log}
}
