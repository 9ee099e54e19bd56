package train

import (
	"cmp"
	"errors"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// cast is the real EEG that scenes are made of. It is drawn person by person, so that a patient with many seizures
// counts no more than one with few.
type cast struct {
	seizures         urn[patient]
	patients, others urn[*holding] // the background of those who have seizures, and of the rest
}

type patient struct{ seizures, background *holding } // the second may be nil

// holding is one person's stretches of one class.
type holding struct {
	urn[*stretch]
	weight float64
}

// fullSeconds is how much EEG a person needs to count in full. With less, a model could learn it by heart.
const fullSeconds = 120

// loneWeight is how much seizures count if the person has no background to set them against. All that such clips teach
// is what their source looks like: a few from newborns made models alert on any flat EEG.
const loneWeight = 0.02

func newHolding(signal dsp.Signal, stretches []*stretch) *holding {
	if len(stretches) == 0 {
		return nil
	}
	h := &holding{}
	for _, s := range stretches {
		seconds := float64(len(s.rows)) / signal.Rate
		h.add(s, seconds-signal.Window/2)
		h.weight = min(1, h.weight+seconds/fullSeconds)
	}
	return h
}

func newCast(signal dsp.Signal, people []*person) (*cast, error) {
	c := &cast{}
	for _, p := range people {
		seizures, background := newHolding(signal, p.ictal), newHolding(signal, p.other)
		pool := &c.others
		if seizures != nil {
			weight := seizures.weight
			if background == nil {
				weight *= loneWeight
			}
			c.seizures.add(patient{seizures, background}, weight)
			pool = &c.patients
		}
		if background != nil {
			pool.add(background, background.weight)
		}
	}
	if c.patients.empty() {
		c.patients = c.others
	} else if c.others.empty() {
		c.others = c.patients
	}
	switch {
	case c.seizures.empty():
		return nil, errors.New("no seizure is as long as a window, on leads that can be used; add recordings with seizures")
	case c.patients.empty():
		return nil, errors.New("there is no EEG outside the seizures; add recordings of background too")
	}
	return c, nil
}

// restless returns the excerpts, of some drawn from people without seizures, that have the most muscle, and those
// that have the largest slow swings: blinks and movement.
func (c *cast) restless(d dice, rows int) (out []*stretch) {
	const drawn, kept = 1000, 80
	type measured struct {
		*stretch
		fast, slow float32
	}
	all := make([]measured, drawn)
	for i := range all {
		e := c.others.draw(d).draw(d).excerpt(d, rows)
		x := kernel.Flat(e.rows)
		size, next, after := kernel.Dot(x, x), kernel.Dot(x[kernel.Lanes:], x), kernel.Dot(x[2*kernel.Lanes:], x)
		count := float32(len(e.rows) * len(e.leads))
		bend := 6*size - 8*next + 2*after // the power of the second difference
		all[i] = measured{e, bend / count, size / count}
	}
	for _, by := range []func(a, b measured) int{
		func(a, b measured) int { return cmp.Compare(b.fast, a.fast) },
		func(a, b measured) int { return cmp.Compare(b.slow, a.slow) },
	} {
		slices.SortStableFunc(all, by)
		for _, m := range all[:kept] {
			out = append(out, m.stretch)
		}
	}
	return out
}

// excerpt returns so many rows from anywhere in the stretch, or all of a shorter one.
func (s *stretch) excerpt(d dice, rows int) *stretch {
	rows = min(rows, len(s.rows))
	return &stretch{s.rows[d.IntN(len(s.rows)-rows+1):][:rows], s.leads}
}
