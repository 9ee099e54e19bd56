package recording

import (
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/edf"
)

// Description is what a recording holds.
type Description struct {
	Format      string           `json:"format"`
	Start       time.Time        `json:"start"`
	Seconds     float64          `json:"seconds"` // with any gaps
	Gaps        int              `json:"gaps"`
	Signals     []SignalSummary  `json:"signals"`
	Annotations []edf.Annotation `json:"annotations"`
	Montage     dsp.Montage      `json:"montage"`
	Leads       []string         `json:"leads"`
	Lacking     []string         `json:"lacking"`
	LeftOut     []string         `json:"left_out"`
}

// SignalSummary describes one channel. Its mean is in its own unit.
type SignalSummary struct {
	Label   string  `json:"label"`
	Unit    string  `json:"unit"`
	Rate    float64 `json:"rate"`
	Samples int64   `json:"samples"`
	Mean    float64 `json:"mean"`
}

// Describe reads the whole recording.
func (f *File) Describe(montage dsp.Montage) (*Description, error) {
	d := &Description{
		Format: f.Format, Start: f.Start, Montage: montage, Signals: make([]SignalSummary, len(f.Signals)),
		Annotations: []edf.Annotation{}, Leads: []string{}, Lacking: []string{}, LeftOut: []string{},
	}
	for i, s := range f.Signals {
		d.Signals[i] = SignalSummary{Label: s.Label, Unit: s.Unit, Rate: s.Rate, Samples: f.Records * int64(s.PerRecord)}
	}
	if c, err := f.Select(montage); err == nil {
		for _, lead := range c.Leads {
			d.Leads = append(d.Leads, lead.Name)
		}
		d.Lacking = append(d.Lacking, c.Lacking...)
		d.LeftOut = append(d.LeftOut, c.LeftOut...)
	}
	var samples []float64
	first, started := 0.0, false
	return d, f.EachRecord(func() error {
		if !started {
			first, started, d.Start = f.Onset, true, f.Time()
		} else if f.Onset-first > d.Seconds+1e-4 {
			d.Gaps++
		}
		d.Seconds, d.Annotations = f.Onset+f.RecordSeconds-first, append(d.Annotations, f.Annotations...)
		for i, s := range f.Signals {
			if len(samples) < s.PerRecord {
				samples = make([]float64, s.PerRecord)
			}
			edf.Samples(f.Reader, i, 1, samples)
			for _, v := range samples[:s.PerRecord] {
				d.Signals[i].Mean += v / float64(d.Signals[i].Samples)
			}
		}
		return nil
	})
}
