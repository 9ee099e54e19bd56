package detector

import (
	"math"
	"slices"
)

// baseline learns how a bed scores when it has no seizure. Some people's background scores well above the usual.
type baseline struct {
	// Blocks is a ring of the mean log-odds of the latest quiet blocks, in steps of 1/blockSteps.
	Blocks [baselineSeconds / blockSeconds]int8 `json:"blocks"`
	Seen   uint                                 `json:"seen"`   // blocks ever kept
	Median float64                              `json:"median"` // of those that are left

	Sum     float64 `json:"sum"` // of the block that is being filled, over time
	Seconds float64 `json:"seconds"`
}

const (
	baselineSeconds = 600
	blockSeconds    = 5
	blockSteps      = 16
	// halfTrusted is the number of blocks at which the baseline has half its weight.
	halfTrusted = 3
	// usualBackground is the log-odds of the median patient's, by models that are calibrated as `ictal train` does it.
	usualBackground = -1
	// The baseline takes at most this from a score's log-odds. It never adds: a calm sleeper would then raise an alert by
	// waking, and hardly more seizures were found.
	mostDiscount = 1.5
)

// shift is what to take from a score's log-odds, if so much of the bed's difference from the usual is to count.
func (b *baseline) shift(share float64) float64 {
	kept := float64(min(b.Seen, uint(len(b.Blocks))))
	difference := max(0, min(mostDiscount, share*(b.Median-usualBackground)))
	return difference * kept / (kept + halfTrusted)
}

// learn takes the log-odds of a hop outside any alert. A block is kept only if it was below floor, and nothing had
// gathered at its end. So what would raise an alert on an unknown bed is never taken for its background.
func (b *baseline) learn(odds, hop, floor float64, gathering bool) {
	b.Sum += odds * hop
	b.Seconds += hop
	if b.Seconds < blockSeconds {
		return
	}
	if mean := b.Sum / b.Seconds; mean < floor && !gathering {
		b.keep(mean)
	}
	b.interrupt()
}

// interrupt drops the block that is being filled.
func (b *baseline) interrupt() { b.Sum, b.Seconds = 0, 0 }

func (b *baseline) keep(mean float64) {
	size := uint(len(b.Blocks))
	b.Blocks[b.Seen%size] = int8(max(math.MinInt8, min(math.MaxInt8, math.Round(mean*blockSteps))))
	b.Seen++
	sorted := b.Blocks
	kept := sorted[:max(1, min(b.Seen, size))]
	slices.Sort(kept)
	b.Median = float64(kept[len(kept)/2]) / blockSteps
}
