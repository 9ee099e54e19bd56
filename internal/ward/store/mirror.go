package store

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
)

// Mirror is a daemon's copy of a bucket that has a value for each bed.
type Mirror[T any] struct {
	bucket  *Bucket[T]
	bedOf   func(T) string
	current atomic.Pointer[map[string]T] // it does not change

	reading sync.Mutex
	read    uint64
}

// NewMirror returns one that is empty until it is refreshed.
func NewMirror[T any](bucket *Bucket[T], bedOf func(T) string) *Mirror[T] {
	m := &Mirror[T]{bucket: bucket, bedOf: bedOf}
	m.current.Store(&map[string]T{})
	return m
}

// All returns the values by bed. It takes no lock, and the map must not be changed.
func (m *Mirror[T]) All() map[string]T { return *m.current.Load() }

// Refresh reads what has been written since. If there is anything, it then shows compare each bed's old and new value.
func (m *Mirror[T]) Refresh(ctx context.Context, compare func(old, next T)) error {
	latest, err := m.bucket.Latest(ctx)
	m.reading.Lock()
	defer m.reading.Unlock()
	if err != nil || latest == m.read {
		return err
	}
	old := m.All()
	next := maps.Clone(old)
	if latest < m.read { // the server has lost them, or another reading has overtaken this one
		m.read = 0
		clear(next)
	}
	m.read, err = m.bucket.Each(ctx, m.read, func(value T) { next[m.bedOf(value)] = value })
	m.current.Store(&next)
	for bed, value := range next {
		compare(old[bed], value)
	}
	return err
}
