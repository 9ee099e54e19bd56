package context

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/measure"
	"github.com/ictal/ictal/internal/learn/model"
)

// A lead's course has, for each era: how much of it was scored, how its peaks match the present ones, and how they
// match each other. A last row tells how few leads there are.
const (
	eraRows    = 1 + 2*measure.PeakBands
	courseRows = eras*eraRows + 1
)

// describer measures what the network learns from. It owns its scratch memory.
type describer struct {
	rhythm *measure.Rhythm
	field  *measure.Field
	peaks  *measure.Peaks
	count  int // of measures

	measures, mean []dsp.Row
}

func newDescriber(signal dsp.Signal) *describer {
	d := &describer{rhythm: measure.NewRhythm(signal), field: measure.NewField(signal), peaks: measure.NewPeaks(signal)}
	d.count = d.rhythm.Count() + measure.FieldCount
	d.measures, d.mean = make([]dsp.Row, d.count), make([]dsp.Row, len(d.peaks.Hertz))
	return d
}

// measure describes one window, in rows that are valid until the next call.
func (d *describer) measure(in *model.Input) []dsp.Row {
	own := copy(d.measures, d.rhythm.Measure(in))
	copy(d.measures[own:], d.field.Measure(in))
	return d.measures
}

// course fills in dst from a memory whose notes start with each window's profile of peaks, stride hops apart.
func (d *describer) course(dst []dsp.Row, m *model.Memory, stride int, edges [eras + 1]int) {
	now, mean := m.Before(0), kernel.Flat(d.mean)
	for era := range eras {
		rows := dst[era*eraRows:]
		rows[0] = dsp.Row{}
		clear(mean)
		for ago := edges[era]; ago < edges[era+1]; ago++ {
			if then := m.Before(ago * stride); then != nil {
				kernel.Axpy(rows[0][:], share(edges, era), then.Present[:])
				kernel.Axpy(mean, share(edges, era), kernel.Flat(then.Rows))
			}
		}
		d.peaks.Compare(rows[1:], d.mean, now.Rows)
		d.peaks.Compare(rows[1+measure.PeakBands:], d.mean, d.mean)
	}
	few := dst[courseRows-1][:]
	kernel.Scale(few, 0, now.Present[:], 2/kernel.Dot(now.Present[:], now.Present[:]))
}
