package trends

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
)

// measure gives the second epoch of a left and a right lead.
func measure(left, right func(t float64) float64) Epoch {
	signal := dsp.Signal{Rate: 128, Low: 0.5, High: 40, Window: 4, Hop: 0.5}
	f := &dsp.Frame{Rate: 256, Channels: []string{"C3-P3", "C4-P4"}, Samples: make([][]float32, 2)}
	for i := range 20 * 256 {
		f.Samples[0] = append(f.Samples[0], float32(left(float64(i)/256)))
		f.Samples[1] = append(f.Samples[1], float32(right(float64(i)/256)))
	}
	w, m := dsp.NewWindower(signal, dsp.Longitudinal, f.Rate, 0), Meter{}
	for w.Write(f, 0) {
		m.Observe(signal, w.Hop(), w.Windows())
	}
	made, stored := m.Epoch(&detector.Report{}), Epoch{}
	stored.Decode(made.Encode())
	return stored
}

func sine(hertz, amplitude float64) func(float64) float64 {
	return func(t float64) float64 { return amplitude * math.Sin(2*math.Pi*hertz*t) }
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s is %.1f, want %g", what, got, want)
	}
}

func TestMadeSignalsGiveTheirKnownValues(t *testing.T) {
	e := measure(sine(7, 20), sine(7, 40))
	near(t, "the left lower margin", Microvolts(float64(e.Sides[Left].Lower)), 40, 2)
	near(t, "the right upper margin", Microvolts(float64(e.Sides[Right].Upper)), 80, 4)
	near(t, "the asymmetry", float64(e.Asymmetry), 60, 1) // (4 - 1) / (4 + 1)
	near(t, "the suppression", float64(e.Sides[Left].Suppressed), 0, 0)
	near(t, "the spectrum's peak", float64(slices.Index(e.Sides[Left].Spectrum[:], slices.Max(e.Sides[Left].Spectrum[:])))/2, 7, 0)

	e = measure(sine(0.6, 50), sine(35, 50))
	near(t, "a wave below the band", Microvolts(float64(e.Sides[Left].Upper)), 0, 10)
	near(t, "a wave above the band", Microvolts(float64(e.Sides[Right].Upper)), 0, 5)

	// Bursts of 1.5 s in every 5 s, put early by the filters' delay.
	bursts := func(t float64) float64 {
		if at := math.Mod(t+0.125, 5); at > 0.06 && at < 1.44 {
			return sine(8, 60)(t + 0.125)
		}
		return sine(8, 2)(t)
	}
	e = measure(bursts, sine(8, 2))
	near(t, "burst suppression", float64(e.Sides[Left].Suppressed), 70, 0)
	near(t, "its lower margin", Microvolts(float64(e.Sides[Left].Lower)), 4, 0.5)
	near(t, "its upper margin", Microvolts(float64(e.Sides[Left].Upper)), 120, 10)
	near(t, "whole suppression", float64(e.Sides[Right].Suppressed), 100, 0)

	if e = measure(sine(8, 0), sine(8, 20)); e.Sides[Left].Known() || e.Sided {
		t.Errorf("a dead side passes for a suppressed one: %+v", e)
	}
}

func TestAChartHidesNoGapPeakOrStep(t *testing.T) {
	start := time.Unix(1e9, 3e8)
	var epochs []Epoch
	for i := 1; i <= 360; i++ {
		e := Epoch{End: start.Add(time.Duration(i) * 10 * time.Second).UnixMilli(), Second: uint32(10 * i), Scored: 100, Peak: 10}
		if i > 300 {
			e.End -= 600_000
		}
		if i == 270 {
			e.Peak = 99
		}
		if i != 40 && (i <= 60 || i > 120) {
			epochs = append(epochs, e, e)
		}
	}
	c := NewChart(epochs, start.Add(time.Hour), time.Hour, 60)
	if c.Columns[5].Scored != 100 || c.Columns[6].Scored != 83 || c.Columns[15] != nil || c.Columns[44].Peak != 99 || c.Columns[44].Scored != 100 || c.Columns[55] != nil {
		t.Errorf("%+v %+v %+v", c.Columns[5], c.Columns[6], c.Columns[44])
	}
	if len(c.Steps) != 1 || c.Steps[0].Seconds != -600 {
		t.Errorf("the steps are %v", c.Steps)
	}
}

func FuzzEpoch(f *testing.F) {
	f.Add((&Epoch{End: 1e12, Sides: [2]Side{{Upper: 1}}}).Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if e := (Epoch{}); e.Decode(data) && len(NewChart([]Epoch{e, e}, time.UnixMilli(1e12), time.Hour, 60).Columns) != 60 {
			t.Error("the chart has another width")
		}
	})
}
