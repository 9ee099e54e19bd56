package beds

import (
	"context"
	"sync"

	"github.com/ictal/ictal/internal/ward/retry"
)

// scheduler gives the workers scorers that have something to do, in turn. A turn is short, and a scorer with more to do
// goes to the back, so a bed that floods gets no more turns than any other.
type scheduler struct {
	mu          sync.Mutex
	first, last *scorer // a scorer is in the list at most once, which bounds it
	waiting     chan struct{}
}

// slot is a scorer's place with the scheduler, whose lock guards it.
type slot struct {
	next           *scorer
	taken, pending bool // it is in the list or having its turn; it was woken since that turn began
}

func newScheduler() *scheduler { return &scheduler{waiting: make(chan struct{}, 1)} }

// wake makes sure that the scorer has a turn which starts after this call.
func (s *scheduler) wake(t *scorer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t.slot.pending = true; !t.slot.taken {
		s.append(t)
	}
}

func (s *scheduler) append(t *scorer) {
	t.slot.taken, t.slot.next = true, nil
	if s.first == nil {
		s.first = t
	} else {
		s.last.slot.next = t
	}
	s.last = t
	retry.Signal(s.waiting)
}

// busy reports whether a scorer is waiting for a worker.
func (s *scheduler) busy() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.first != nil
}

// next ends one scorer's turn, if there was one, and starts another's.
func (s *scheduler) next(done *scorer, again bool) *scorer {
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
			retry.Signal(s.waiting)
		}
	}
	return t
}

func (s *scheduler) work(ctx context.Context) {
	var t *scorer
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
