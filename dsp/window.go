package dsp

import (
	"math"

	"github.com/ictal/ictal/internal/biquad"
	"github.com/ictal/ictal/internal/kernel"
)

// Row is one instant of a bank of leads, in microvolts. Lead i is at position i, and the rest is zero.
type Row = [kernel.Lanes]float32

// Window is the latest stretch of a bank of leads. A bed with more leads than a Row holds has several banks.
type Window struct {
	Leads  []Lead
	Faults []Fault // for each lead
	Rows   []Row   // oldest first
}

// bank filters the leads of one Window.
type bank struct {
	Window
	sources  [][]*source // for each lead, in the order of its terms
	hops     [][]leadHop // for each lead, oldest first
	offsets  Row         // taken off before filtering, so that a DC level causes no transient
	input    []Row       // the resampler's history, then the hop
	history  int
	sections []biquad.Section
}

func (b *bank) reset() {
	clear(b.Rows)
	for l, hops := range b.hops {
		b.Faults[l] = Filling
		for h := range hops {
			hops[h] = leadHop{hopQuality: hopQuality{fault: Filling}}
		}
	}
}

// advance moves the window by the hop that its sources have gathered, which is n input samples long. first is
// the position of the hop's first output among those samples, and step the distance to the next.
func (b *bank) advance(n int, r *resampler, first, step float64, outputs int) {
	input := b.input[:b.history+n]
	for l := range b.Leads {
		b.derive(l, input)
	}
	fresh := b.Rows[copy(b.Rows, b.Rows[outputs:]):]
	for j := range fresh {
		from, taps := r.at(first + float64(j)*step)
		kernel.Mul(kernel.Over(fresh[j:j+1]), kernel.Dense(1, len(taps), taps), kernel.Over(input[b.history+int(from):][:len(taps)]))
	}
	copy(input, input[n:])
	for i := range b.sections {
		b.sections[i].Filter(fresh, len(b.Leads))
	}
	var power Row
	for j := range fresh {
		kernel.AddTimes(power[:], fresh[j][:], fresh[j][:])
	}
	for l, hops := range b.hops {
		hops[len(hops)-1].power = power[l] / float32(outputs)
		b.Faults[l] = judgeWindow(hops)
	}
}

// derive writes lead l's new samples into its lane. A lead's filters start afresh after any faulty hop, so that
// neither the fault nor the step at its end rings on into the windows that are scored.
func (b *bank) derive(l int, input []Row) {
	hops, terms, sources := b.hops[l], b.Leads[l].terms, b.sources[l]
	one, other := sources[0], sources[len(sources)-1]
	sign, otherSign := terms[0].sign, float32(0)
	if len(terms) > 1 {
		otherSign = terms[1].sign
	}
	quality, broken := one.hop.worst(other.hop), hops[len(hops)-1].fault != Usable
	copy(hops, hops[1:])
	hops[len(hops)-1] = leadHop{hopQuality: quality}

	if broken || quality.fault != Usable {
		for i := range input {
			input[i][l] = 0
		}
		for i := range b.sections {
			b.sections[i].Reset(l)
		}
		if quality.fault != Usable {
			return
		}
		b.offsets[l] = sign*mean(one.samples) + otherSign*mean(other.samples)
	}
	fresh, offset := input[b.history:], b.offsets[l]
	x, y := one.samples[:len(fresh)], other.samples[:len(fresh)]
	for i := range fresh {
		fresh[i][l] = sign*x[i] + otherSign*y[i] - offset
	}
}

func mean(x []float32) float32 {
	var sum float64
	for _, v := range x {
		sum += float64(v)
	}
	return float32(sum / math.Max(1, float64(len(x))))
}
