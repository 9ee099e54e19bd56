package daemon

import (
	"context"
	"sync"
)

// scheduler gives the workers tracks that have something to do, in turn. A turn is short, and a track with more to do
// goes to the back, so a bed that floods gets no more turns than any other.
type scheduler struct {
	mu          sync.Mutex
	first, last *track // a track is in the list at most once, which bounds it
	waiting     chan struct{}
}

// slot is a track's place with the scheduler, whose lock guards it.
type slot struct {
	next           *track
	taken, pending bool // it is in the list or having its turn; it was woken since that turn began
}

func newScheduler() *scheduler { return &scheduler{waiting: make(chan struct{}, 1)} }

// wake makes sure that the track has a turn which starts after this call.
func (s *scheduler) wake(t *track) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t.slot.pending = true; !t.slot.taken {
		s.append(t)
	}
}

func (s *scheduler) append(t *track) {
	t.slot.taken, t.slot.next = true, nil
	if s.first == nil {
		s.first = t
	} else {
		s.last.slot.next = t
	}
	s.last = t
	signal(s.waiting)
}

// next ends one track's turn, if there was one, and starts another's.
func (s *scheduler) next(done *track, again bool) *track {
	s.mu.Lock()
	defer s.mu.Unlock()
	if done != nil {
		if done.slot.taken = false; again || done.slot.pending {
			s.append(done)
		}
	}
	t := s.first
	if t != nil {
		t.slot.pending = false
		if s.first = t.slot.next; s.first != nil {
			signal(s.waiting)
		}
	}
	return t
}

func (s *scheduler) work(ctx context.Context) {
	var t *track
	for again := false; ctx.Err() == nil; {
		if t = s.next(t, again); t != nil {
			again = t.turn()
			continue
		}
		select {
		case <-ctx.Done():
		case <-s.waiting:
		}
	}
}
