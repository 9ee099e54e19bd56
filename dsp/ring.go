package dsp

import "sync/atomic"

// Ring is a bounded queue for one writer and one reader. It takes no lock and allocates nothing.
type Ring[T any] struct {
	slots []T
	// The counters only rise. The padding gives each a cache line of its own.
	_       [64]byte
	written atomic.Uint64
	_       [56]byte
	read    atomic.Uint64
	_       [56]byte
}

// NewRing returns a ring that holds up to size values.
func NewRing[T any](size int) *Ring[T] { return &Ring[T]{slots: make([]T, size)} }

// Put adds v and reports true. If the ring is full it reports false, and v is still the writer's to deal with.
func (r *Ring[T]) Put(v T) bool {
	at, size := r.written.Load(), uint64(len(r.slots))
	if at-r.read.Load() == size {
		return false
	}
	r.slots[at%size] = v
	r.written.Store(at + 1)
	return true
}

// Take removes the oldest value, or reports false if there is none.
func (r *Ring[T]) Take() (v T, ok bool) {
	at := r.read.Load()
	if at == r.written.Load() {
		return v, false
	}
	slot := &r.slots[at%uint64(len(r.slots))]
	v, *slot = *slot, v
	r.read.Store(at + 1)
	return v, true
}

// Len is how many values are waiting. Any goroutine may ask.
func (r *Ring[T]) Len() int {
	read := r.read.Load()
	return min(int(r.written.Load()-read), len(r.slots))
}
