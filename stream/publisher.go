package stream

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// Publisher sends one bed's frames so that none is lost to a restart or an election. It keeps each until the server
// has stored it, for up to five minutes. Publish and Close serve one goroutine at a time.
type Publisher struct {
	sender  *sender
	queue   *queue
	cancel  context.CancelFunc
	stopped chan struct{}
	failure error // why it stopped; read it only after that

	dropped atomic.Int64 // nanoseconds of signal
}

// NewPublisher starts a publisher, which runs until Close. tell, unless nil, hears when the server stops or resumes
// storing frames, and when some are dropped.
func (c *Client) NewPublisher(bed string, tell func(news string)) (*Publisher, error) {
	return c.newPublisher(bed, tell, keepFor)
}

const keepFor = 5 * time.Minute

func (c *Client) newPublisher(bed string, tell func(string), keep time.Duration) (*Publisher, error) {
	if err := checkBed(bed); err != nil {
		return nil, err
	}
	if tell == nil {
		tell = func(string) {}
	}
	s, err := newSender(c, bed, tell)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	p := &Publisher{sender: s, queue: newQueue(), cancel: cancel, stopped: make(chan struct{})}
	go func() {
		defer close(p.stopped)
		defer s.close()
		p.failure = p.run(ctx, keep)
	}()
	return p, nil
}

// Publish queues a copy of a frame. It waits only if the queue is full, which a live monitor's does not get unless it
// sends over 800 kB a second. An error says that the frame is not valid, or that the login may not publish the bed.
func (p *Publisher) Publish(ctx context.Context, f *Frame) error {
	if err := f.check(); err != nil {
		return err
	}
	for from, step := 0, mostSamples(f); from < len(f.Samples[0]); from += step {
		part := f.slice(from, min(from+step, len(f.Samples[0])))
		if err := p.await(ctx, func() bool { return p.queue.put(part) }); err != nil {
			return err
		}
	}
	return nil
}

// Dropped is how much signal was given up, because the server did not store it in time.
func (p *Publisher) Dropped() time.Duration { return time.Duration(p.dropped.Load()) }

// Close waits until the server has every frame or ctx ends, and stops the publisher. An error says what was not stored.
func (p *Publisher) Close(ctx context.Context) error {
	err := p.await(ctx, func() bool { return p.queue.length() == 0 })
	p.cancel()
	<-p.stopped
	if lost := p.Dropped() + p.queue.length(); lost > 0 && (err == nil || ctx.Err() != nil) {
		return fmt.Errorf("the server did not confirm %v of EEG; %s", lost.Round(100*time.Millisecond), unconfirmedCure)
	}
	return err
}

// await tries something again whenever the queue has shrunk.
func (p *Publisher) await(ctx context.Context, try func() bool) error {
	for {
		select {
		case <-p.stopped:
			return p.failure
		default:
		}
		if try() {
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.stopped:
		case <-p.queue.shrunk:
		}
	}
}

var errClosed = errors.New("the publisher is closed")

func (p *Publisher) run(ctx context.Context, keep time.Duration) error {
	for dropping := false; ctx.Err() == nil; {
		f, count, queued := p.queue.oldest()
		if count == 0 {
			select {
			case <-ctx.Done():
			case <-p.queue.grown:
			}
			continue
		}
		try, cancel := context.WithDeadline(ctx, queued.Add(keep))
		err := p.sender.deliver(try, f)
		cancel()
		switch {
		case err == nil:
			p.queue.remove(count)
			dropping = false
		case errors.Is(err, context.DeadlineExceeded):
			p.dropped.Add(int64(p.queue.remove(1)))
			if !dropping {
				p.sender.tell(fmt.Sprintf("EEG has waited %v for the server, so the oldest is being dropped", keep))
			}
			dropping = true
		case ctx.Err() == nil:
			return err
		}
	}
	return errClosed
}
