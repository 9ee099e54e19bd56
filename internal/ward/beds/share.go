package beds

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
)

// Share is the beds of one partition, for one spell of holding it.
type Share struct {
	*Beds
	partition int
	ctx       context.Context // ends the beds
	cancel    context.CancelCauseFunc
	running   sync.WaitGroup
	missed    chan struct{}

	// tick is the latest by which every earlier frame has been offered to its bed. A silent bed tells the time by it.
	tick atomic.Pointer[store.Place]

	mu      sync.Mutex
	beds    map[string]*bed
	waiting map[string]bool // for room under max_beds
	// When the last tick that counted came, and since when messages have come without a break.
	ticked, steady time.Time
	last           store.Place
}

// maxWaiting bounds the refused beds that a partition remembers. Any more are found again in the store.
const maxWaiting = 10_000

var errHandOver = errors.New("handing over to another daemon")

// Hold starts on a partition's beds.
func (b *Beds) Hold(partition int) *Share {
	s := &Share{Beds: b, partition: partition, missed: make(chan struct{}, 1), beds: map[string]*bed{}, waiting: map[string]bool{}}
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	b.mu.Lock()
	defer b.mu.Unlock()
	b.shares[s] = true
	s.running.Go(s.discover)
	return s
}

// Release stops the beds. In a hand-over they first store where they stand.
func (s *Share) Release(handOver bool) {
	s.Beds.mu.Lock()
	delete(s.shares, s)
	s.Beds.mu.Unlock()
	s.mu.Lock()
	if handOver {
		s.cancel(errHandOver)
	}
	s.cancel(nil)
	s.mu.Unlock()
	s.running.Wait()
}

// Missed has each bed read what went astray from the stream, and new beds looked for.
func (s *Share) Missed() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, b := range s.beds {
		b.feed.interrupt()
	}
	retry.Signal(s.missed)
}

// Deliver offers a frame to its bed, or tells all of them the time.
func (s *Share) Deliver(d store.Delivery) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// After the server has been away, or its clock has stepped, monitors get a moment before they count as silent.
	now := time.Now()
	if d.Time.Sub(s.last.Time).Abs() > 3*time.Second {
		s.steady = now
	}
	s.last = d.Place
	switch {
	case d.Bed != "" && s.admit(d.Bed) != nil:
		s.beds[d.Bed].feed.offer(d.Frame)
	case d.Bed != "":
		s.Metrics.Refused.Inc()
	case now.Sub(s.steady) >= 1500*time.Millisecond && now.Sub(s.ticked) >= time.Second/2:
		s.ticked = now
		s.tick.Store(new(d.Place))
		for _, b := range s.beds {
			b.feed.wake()
		}
	}
}

// admit returns a bed, which it starts if it is new, or nil if the bed is refused. s.mu is held.
func (s *Share) admit(name string) *bed {
	if b := s.beds[name]; b != nil || s.ctx.Err() != nil {
		return b
	}
	if !names.Valid(name) {
		s.Misnamed(name)
		return nil
	}
	if !s.takePlace() {
		if !s.waiting[name] && len(s.waiting) < maxWaiting {
			s.waiting[name] = true
			s.running.Go(newBed(s, name).remember)
		}
		return nil
	}
	b := newBed(s, name)
	delete(s.waiting, name)
	s.beds[name] = b
	s.running.Go(func() {
		b.run()
		s.count.Add(-1)
	})
	return b
}

// admitExpected needs s.mu.
func (s *Share) admitExpected() {
	for _, name := range s.Expected() {
		if s.Store.Partition(name) == s.partition {
			s.admit(name)
		}
	}
}

// review admits the beds for which there is room now, and adds what is wrong with any to a report.
func (s *Share) review(report *Report) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range s.waiting {
		if s.admit(name) == nil {
			report.Unscored[name] = s.refusal()
		}
	}
	for name, b := range s.beds {
		if t := b.trouble.Load(); t != nil && t.rounds.Add(1) > troubleRounds {
			report.Failure = t.err.Error()
			report.Unscored[name] = "Its results cannot be stored: " + report.Failure + "."
		}
	}
}

// discover looks for beds at the start, and again after missed messages. Silent ones too: they need an alert most.
func (s *Share) discover() {
	for {
		s.mu.Lock()
		s.admitExpected()
		s.mu.Unlock()
		s.admitStored()
		select {
		case <-s.ctx.Done():
			return
		case <-s.missed:
		}
	}
}

func (s *Share) admitStored() {
	var stored map[string]uint64
	var backlogs []store.Key
	if retry.Until(s.ctx, nil, func(ctx context.Context) (err error) {
		if stored, err = s.Store.Beds(ctx, s.partition); err == nil {
			backlogs, err = s.Store.Backlogs(ctx, s.partition)
		}
		return err
	}) != nil {
		return
	}
	// Checkpoints outlive their patients, so beds are looked at one by one, and an empty one takes no place.
	for name := range stored {
		var standing store.Standing
		_ = retry.Until(s.ctx, nil, func(ctx context.Context) (err error) {
			if names.Valid(name) {
				standing, err = s.Store.Standing(ctx, name)
			}
			return err
		})
		if standing.Occupied {
			s.mu.Lock()
			s.admit(name)
			s.mu.Unlock()
		}
	}
	for _, key := range backlogs {
		newBed(s, key.Bed).finishBacklog(key)
	}
}
