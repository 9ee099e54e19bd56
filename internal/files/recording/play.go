package recording

import (
	"fmt"
	"math"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/volts"
)

// Span is when a recording's first sample was taken, and the seconds from there to its end, with any gaps.
type Span struct {
	Start   time.Time
	Seconds float64
}

// Play passes the whole recording to visit, as a Player does.
func (f *File) Play(c *Selection, frameLength time.Duration, visit func(*dsp.Frame) error) (Span, error) {
	p := f.NewPlayer(c, frameLength)
	err := p.Play(visit)
	if err == nil && f.Records == 0 {
		err = fmt.Errorf("%s: it holds no whole data record; copy it again", f.Path)
	}
	return p.Span, err
}

// Player cuts a recording into frames, in microvolts. Index 0 is its first sample, and gaps keep their time.
type Player struct {
	Span // of what has been played

	file      *File
	selection *Selection
	perFrame  int
	first     float64 // the first record's onset; NaN until it is read
	record    [][]float32
	frame     dsp.Frame
}

// NewPlayer returns one whose frames are of at most the given length.
func (f *File) NewPlayer(c *Selection, frameLength time.Duration) *Player {
	return &Player{
		Span: Span{Start: f.Start}, file: f, selection: c, perFrame: max(1, int(frameLength.Seconds()*c.Rate)), first: math.NaN(),
		record: make([][]float32, len(c.signals)), frame: dsp.Frame{Rate: c.Rate, Channels: c.Labels, Samples: make([][]float32, len(c.signals))},
	}
}

// KeepLast passes over all but the end of a recording that has not been played yet.
func (p *Player) KeepLast(d time.Duration) error {
	keep := max(1, int64(d.Seconds()/p.file.RecordSeconds))
	if p.file.Unread() <= keep {
		return nil
	}
	if err := p.file.Next(); err != nil {
		return err
	}
	p.begin()
	return p.file.Skip(p.file.Unread() - keep)
}

func (p *Player) begin() {
	if math.IsNaN(p.first) {
		p.first, p.Start = p.file.Onset, p.file.Time()
	}
}

// Play passes the unread records to visit. A frame is valid only during the call.
func (p *Player) Play(visit func(*dsp.Frame) error) error {
	f, c := p.file, p.selection
	perRecord := f.Signals[c.signals[0]].PerRecord
	return f.EachRecord(func() error {
		p.begin()
		for k, i := range c.signals {
			if p.record[k] == nil {
				p.record[k] = make([]float32, perRecord)
			}
			scale, _ := volts.Microvolts(f.Signals[i].Unit)
			edf.Samples(f.Reader, i, float64(scale), p.record[k])
		}
		index := int64(math.Round((f.Onset - p.first) * c.Rate))
		p.Seconds = float64(index+int64(perRecord)) / c.Rate
		for from := 0; from < perRecord; from += p.perFrame {
			for k, x := range p.record {
				p.frame.Samples[k] = x[from:min(from+p.perFrame, perRecord)]
			}
			p.frame.Index = index + int64(from)
			p.frame.Time = p.Start.Add(time.Duration(float64(p.frame.Index) * float64(time.Second) / c.Rate))
			if err := visit(&p.frame); err != nil {
				return err
			}
		}
		return nil
	})
}
