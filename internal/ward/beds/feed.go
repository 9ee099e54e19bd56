package beds

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
)

// A ring holds at most this many frames, and takes no more once it has this many bytes.
const (
	ringFrames = 64
	ringBytes  = 1 << 20
)

// feed fills one scorer's ring with a bed's frames, in order and with none left out.
//
// While the scorer keeps up, the share puts frames straight in. When the ring is full the bed's delivery is held
// back: its frames stay in the stream, the share goes on with the other beds, and catchUp reads them from there
// as room appears. The lock only rejoins which of the two is the ring's writer; the reader never takes it.
type feed struct {
	ring   *dsp.Ring[store.Frame]
	bytes  atomic.Int64
	wake   func()        // tells the reader
	room   chan struct{} // the reader has taken a frame
	behind chan struct{} // the stream has frames for catchUp
	// current is set while the ring has been given every frame that is known of.
	current atomic.Bool

	mu   sync.Mutex
	live bool   // the share is the writer
	seen uint64 // the last frame that the share has offered, since it last missed any
	fed  uint64 // the last frame put in the ring
}

func newFeed(wake func()) *feed {
	return &feed{ring: dsp.NewRing[store.Frame](ringFrames), wake: wake, room: make(chan struct{}, 1), behind: make(chan struct{}, 1)}
}

func (f *feed) put(frame store.Frame) bool {
	if f.bytes.Load() >= ringBytes || !f.ring.Put(frame) {
		return false
	}
	f.bytes.Add(int64(len(frame.Data)))
	f.fed = frame.Seq
	f.wake()
	return true
}

func (f *feed) take() (store.Frame, bool) {
	frame, ok := f.ring.Take()
	if ok {
		f.bytes.Add(-int64(len(frame.Data)))
		retry.Signal(f.room)
	}
	return frame, ok
}

// offer never waits.
func (f *feed) offer(frame store.Frame) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.seen = max(f.seen, frame.Seq); f.live && (frame.Seq <= f.fed || f.put(frame)) {
		return
	}
	f.fallBehind()
}

// interrupt says that the share may have missed frames.
func (f *feed) interrupt() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.seen = 0
	f.fallBehind()
}

func (f *feed) fallBehind() {
	f.live = false
	f.current.Store(false)
	retry.Signal(f.behind)
}

// catchUp reads the bed's frames from a time on, and again whenever the feed falls behind, until ctx ends.
func (f *feed) catchUp(ctx context.Context, b *bed, from time.Time) {
	for misses := 0; ctx.Err() == nil; {
		var frames []store.Frame
		var more bool
		if b.persist(ctx, func(ctx context.Context) (err error) {
			frames, more, err = b.share.Store.ReadFrames(ctx, b.name, f.fed, from)
			return err
		}) != nil {
			return
		}
		for _, frame := range frames {
			for misses = 0; !f.put(frame); {
				select {
				case <-f.room:
				case <-ctx.Done():
					return
				}
			}
		}
		// A replica may trail the share for a moment. A frame that stays away has run out of its time.
		if misses++; more || !f.rejoin(misses > 100) {
			retry.Pause(ctx, time.Duration(misses-1)*time.Millisecond)
			continue
		}
		select {
		case <-f.behind:
			misses = 0
		case <-ctx.Done():
		}
	}
}

// rejoin reports whether the ring has been given all that the share has seen. If it has seen any, the share
// takes over as the writer.
func (f *feed) rejoin(giveUp bool) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.fed < f.seen && !giveUp {
		return false
	}
	select {
	case <-f.behind:
	default:
	}
	f.live = f.seen > 0
	f.current.Store(true)
	f.wake()
	return true
}
