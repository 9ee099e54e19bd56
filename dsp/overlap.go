package dsp

import (
	"math"
	"slices"
)

// overlapCheck notices frames that hold more samples than their indices account for, as when a payload is not in the
// format that it claims. Each then starts inside the one before, and disagrees with it there.
type overlapCheck struct {
	session    string
	index, end int64       // of the last frame
	tail       [][]float32 // its last samples

	run     int     // frames in a row that disagreed
	seconds float64 // that they held
}

const (
	tailSamples = 4
	// An index that is worked out from a jittery clock overlaps by less, and not for so many frames or seconds in a row.
	leastOverlap = 0.03
	wrongFrames  = 8
	wrongSeconds = 4
)

// wrong takes each frame, and reports whether they have kept disagreeing.
func (o *overlapCheck) wrong(f *Frame) bool {
	same := f.Session == o.session && len(f.Samples) == len(o.tail)
	switch {
	case same && f.Index > o.index && o.disagrees(f):
		o.run++
		o.seconds += float64(f.Len()) / f.Rate
	case !same || f.Index != o.index:
		o.run, o.seconds = 0, 0
	}
	o.session, o.index, o.end = f.Session, f.Index, f.end()
	o.tail = slices.Grow(o.tail[:0], len(f.Samples))[:len(f.Samples)]
	for c, x := range f.Samples {
		o.tail[c] = append(o.tail[c][:0], x[max(0, len(x)-tailSamples):]...)
	}
	return o.run >= wrongFrames || o.run >= 3 && o.seconds >= wrongSeconds
}

// disagrees allows for rounding, because a monitor may scale each frame by itself.
func (o *overlapCheck) disagrees(f *Frame) bool {
	overlap := int(o.end - f.Index)
	if overlap < 1 || overlap > f.Len() || float64(overlap) < leastOverlap*float64(f.Len()) {
		return false
	}
	compared, differing := 0, 0
	for c, old := range o.tail {
		rounding := float64(slices.Max(old)-slices.Min(old)) / 8
		for back := 1; back <= min(overlap, len(old)); back++ {
			was, is := old[len(old)-back], f.Samples[c][overlap-back]
			if was != was && is != is {
				continue
			}
			compared++
			if was != is && !(math.Abs(float64(was-is)) <= rounding) {
				differing++
			}
		}
	}
	return 4*differing > compared
}
