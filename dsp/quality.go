package dsp

import "math"

// Fault is why a lead is set aside.
type Fault uint8

// The faults. A lead with none is Usable.
const (
	Usable   Fault = iota
	Filling        // the window is not yet whole
	Missing        // too many of its samples are missing
	Flat           // it stays at one value
	Clipped        // it keeps hitting the end of the amplifier's range
	TooSmall       // no EEG is this faint: the unit is likely wrong
	TooLarge       // no EEG is this strong
	Stale          // the same samples keep coming
)

func (f Fault) String() string {
	return [...]string{"usable", "filling", "missing", "flat", "clipped", "too small", "too large", "stale"}[f]
}

// The limits of quality, in microvolts and shares of a window. They lie well outside what seizures reach.
const (
	flatSeconds     = 0.25
	smallestRMS     = 0.3
	largestRMS      = 2000
	largestSwing    = 50_000
	smallestClip    = 20 // below this swing, equal extremes are only the converter's steps
	mostClipped     = 0.25
	mostMissing     = 0.5
	largestPossible = 1e15 // beyond it, sums would overflow
)

// source is one of the monitor's channels, gathered a hop at a time.
type source struct {
	channel derivation
	column  int       // in the current frames, or -1
	samples []float32 // in microvolts

	last                float32 // the last sample that was not missing
	missingRun, sameRun int
	repeats             repeatFinder
	hop                 hopQuality
}

// hopQuality is the finding on one hop of a channel or a lead.
type hopQuality struct {
	fault            Fault
	missing, clipped float32 // shares of the hop
}

func (q hopQuality) worst(other hopQuality) hopQuality {
	return hopQuality{max(q.fault, other.fault), max(q.missing, other.missing), max(q.clipped, other.clipped)}
}

// inspect judges the gathered hop and fills in its missing samples. bridge and flat are runs, in samples.
func (s *source) inspect(bridge, flat int) {
	x, q := s.samples, hopQuality{}
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	last, missingRun, sameRun := s.last, s.missingRun, s.sameRun
	missing, repeats := 0, 0
	for i, v := range x {
		if !(v > -largestPossible && v < largestPossible) {
			x[i] = last
			missing++
			if missingRun++; missingRun > bridge {
				q.fault = Missing
			}
			continue
		}
		if missingRun > 0 {
			run := min(missingRun, i)
			for k := 1; k <= run; k++ {
				x[i-k] = v + (last-v)*float32(k)/float32(run+1)
			}
			missingRun = 0
		}
		if v != last {
			sameRun = 0
		} else if repeats, sameRun = repeats+1, sameRun+1; sameRun >= flat {
			q.fault = Flat
		}
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
		last = v
	}
	s.last, s.missingRun, s.sameRun = last, missingRun, sameRun
	q.missing = float32(missing) / float32(len(x))
	if high-low > largestSwing {
		q.fault = TooLarge
	}
	if repeats > 0 && high-low > smallestClip {
		q.clipped = shareAtRails(x, low, high)
	}
	s.hop = q
}

func shareAtRails(x []float32, low, high float32) float32 {
	n := 0
	for i := 1; i < len(x); i++ {
		if x[i] == x[i-1] && (x[i] == low || x[i] == high) {
			n++
		}
	}
	return float32(n) / float32(len(x))
}

// leadHop is the record of one hop of one lead.
type leadHop struct {
	hopQuality
	power float32 // the mean square after filtering
}

// judgeWindow finds a lead's fault from the hops of its window, oldest first.
func judgeWindow(hops []leadHop) Fault {
	var missing, clipped, power, whole float32
	fault := Usable
	for _, h := range hops {
		if h.fault > Filling || fault == Usable {
			fault = max(h.fault, min(fault, Filling))
		}
		if h.fault == Usable {
			missing, clipped, power, whole = missing+h.missing, clipped+h.clipped, power+h.power, whole+1
		}
	}
	switch {
	case fault != Usable:
		return fault
	case missing > mostMissing*whole:
		return Missing
	case clipped > mostClipped*whole:
		return Clipped
	case power < smallestRMS*smallestRMS*whole:
		return TooSmall
	case power > largestRMS*largestRMS*whole:
		return TooLarge
	}
	return Usable
}
