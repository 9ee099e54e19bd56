package dsp

import "math"

// repeatFinder notices a channel that goes round the same samples, as when a bridge keeps sending its last buffer.
//
// It keeps a hash of the latest 32 samples, and now and then takes that as a landmark. EEG never passes a landmark
// again. A loop passes it again and again, at equal distances.
type repeatFinder struct {
	hash      uint64
	last      float32
	seen      int64 // samples
	landmarks [len(landmarkSeconds)]landmark
}

// landmarkSeconds is how long each is kept. A long loop needs a lasting one, and a fresh one finds a short loop sooner.
var landmarkSeconds = [...]float64{1.5, 4.5, 10.5}

type landmark struct {
	hash      uint64
	first, at int64 // where its run of equal distances began, and where it was last passed
	distance  int64
	passes    int
}

// A buffer that comes twice is a glitch. It is a loop once it has come three times, for this many seconds.
const loopSeconds = 1

// take is given each hop's samples, and reports whether they are part of a loop.
func (r *repeatFinder) take(x []float32, hop int64, hopSeconds, rate float64) (loop bool) {
	for _, v := range x {
		r.seen++
		if v == r.last || v != v { // a flat stretch looks like any other
			continue
		}
		mixed := uint64(math.Float32bits(v)) * 0x9e3779b97f4a7c15
		r.hash, r.last = r.hash<<2+(mixed^mixed>>32), v
		for i := range r.landmarks {
			if r.landmarks[i].hash == r.hash {
				r.landmarks[i].pass(r.seen)
			}
		}
	}
	for i := range r.landmarks {
		l := &r.landmarks[i]
		due := l.passes > 0 && r.seen < l.at+l.distance
		loop = loop || due && l.passes >= 2 && float64(l.at-l.first) >= loopSeconds*rate
		// Going by the hop's number, a pipeline that takes over has the same landmarks.
		if !due && hop%int64(math.Ceil(landmarkSeconds[i]/hopSeconds)) == 0 {
			*l = landmark{hash: r.hash, at: r.seen}
		}
	}
	return loop
}

func (l *landmark) pass(at int64) {
	if at-l.at != l.distance {
		l.first, l.distance, l.passes = l.at, at-l.at, 0
	}
	l.at = at
	l.passes++
}
