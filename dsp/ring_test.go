package dsp

import (
	"runtime"
	"sync"
	"testing"
)

func TestFullRingRefusesAndKeepsWhatItHas(t *testing.T) {
	r := NewRing[int](2)
	if !r.Put(1) || !r.Put(2) || r.Put(3) || r.Len() != 2 {
		t.Fatalf("a ring of 2 holds %d", r.Len())
	}
	for _, want := range []int{1, 2, 0} {
		if v, ok := r.Take(); v != want || ok != (want != 0) {
			t.Errorf("took %d, %v; want %d", v, ok, want)
		}
	}
}

func TestRingHandsOverEveryValueInOrder(t *testing.T) {
	const count = 20_000
	r := NewRing[[2]int](7)
	var writer sync.WaitGroup
	writer.Go(func() {
		for i := range count {
			for !r.Put([2]int{i, -i}) {
				runtime.Gosched()
			}
		}
	})
	wrong := 0
	for i := 0; i < count; {
		v, ok := r.Take()
		if !ok {
			runtime.Gosched()
			continue
		}
		if v != [2]int{i, -i} {
			wrong++
		}
		i++
	}
	if writer.Wait(); wrong > 0 || r.Len() != 0 {
		t.Errorf("%d wrong values, and %d left", wrong, r.Len())
	}
}

func BenchmarkRing(b *testing.B) {
	r, f := NewRing[*Frame](64), new(Frame)
	b.ReportAllocs()
	for b.Loop() {
		r.Put(f)
		r.Take()
	}
}
