package web

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

func TestClipPageKeepsSizeSignSideAndTime(t *testing.T) {
	for _, rate := range []float64{173.61, 256, 500} {
		n, onset := int(40*rate), int(20*rate)
		c := &clips.Clip{Rate: rate, Onset: onset, Channels: []string{"F8", "T4", "T6", "Fp1", "F7"}}
		for range c.Channels {
			c.Samples = append(c.Samples, make([]float32, n))
		}
		for i := range n {
			// F8 has a sharp wave of -100 µV, a second after the onset. Fp1 is dead.
			s := float64(i-onset) / rate
			c.Samples[0][i] = float32(-100 * math.Exp(-(s-1)*(s-1)/0.0004))
			for _, live := range []int{0, 1, 2, 4} {
				c.Samples[live][i] += float32(2 * math.Sin(s*float64(40+live)))
			}
		}
		page := clipPage(c, -3, dsp.Longitudinal, 0)
		if page.First != -20 || len(page.Hops) != pageHops || page.Hops[0].N != -6 || len(page.Leads) != 3 {
			t.Fatalf("at %g Hz, a page from %d s has %d hops and the leads %+v", rate, page.First, len(page.Hops), page.Leads)
		}
		if dead, wave := page.Leads[0], page.Leads[1]; dead.Side != "left" || dead.Fault != "flat" || page.Hops[0].Samples[0] != nil ||
			wave.Name != "F8-T8" || wave.Side != "right" || wave.Chain || !page.Leads[2].Chain {
			t.Errorf("at %g Hz, the leads are %+v", rate, page.Leads)
		}
		var trace []int16
		for _, hop := range page.Hops {
			trace = append(trace, hop.Samples[1]...)
		}
		peak := slices.Min(trace)
		if at := float64(slices.Index(trace, peak))/display.Rate - 3 - filterDelay.Seconds(); math.Abs(at-1) > 0.015 || peak > -800 || peak < -1050 {
			t.Errorf("at %g Hz, the wave is %d tenths of a microvolt at %g s", rate, peak, at)
		}
	}
}

func TestTrendShowsSilenceAsAGap(t *testing.T) {
	var scores trend
	for _, s := range [][2]float64{{100, 0.2}, {101, 0.4}, {106, 1}} {
		scores.add(time.Unix(int64(s[0]), 0), s[1])
	}
	if got, want := scores.last(7, 4*time.Second), []int{-1, 30, -1, -1, 100, -1, -1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestABacklogFillsTheTrendAndIsNotThePresent(t *testing.T) {
	w := newWard(nil, nil, nil)
	for _, s := range [][2]float64{{1010, 0.1}, {1002, 0.8}, {1011, 0.3}, {1003, 1}, {1004, 0.6}, {406, 0.5}} { // the last is too old to show
		w.scoreIn(store.Stay{}, stream.Score{Bed: "a", Index: int64(s[0]), Time: time.Unix(int64(s[0]), 0), Score: s[1], Models: map[string]float64{"m": s[1]}})
	}
	b, want := w.beds["a"], []int{-1, 90, 60, -1, -1, 20}
	for _, scores := range []*trend{&b.trend, b.models["m"]} {
		if got := scores.last(6, 0); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if b.message.Index != 1011 {
		t.Errorf("the present is %+v", b.message)
	}
}

func TestBurdenCountsTheLastHourWithoutRefutedAlerts(t *testing.T) {
	now := time.Now()
	ago := func(minutes time.Duration) time.Time { return now.Add(-minutes * time.Minute) }
	var burden burdenView
	for _, a := range []stream.Alert{
		{Onset: ago(90), Ended: ago(80)},
		{Onset: ago(65), Ended: ago(58)},
		{Onset: ago(30), Ended: ago(20), Reviews: []stream.Acknowledgement{{Verdict: "not_seizure"}}},
		{Onset: ago(1), State: "firing"},
	} {
		burden.add(&a, now, 0)
	}
	if burden.Seconds != 180 || len(burden.Spans) != 2 {
		t.Errorf("got %+v, want 180 s in 2 alerts", burden)
	}
}

func TestEachMontageGivesTheDifferenceOfItsElectrodes(t *testing.T) {
	level := func(electrode string) float32 {
		return float32(1 + slices.IndexFunc(scalp.Electrodes, func(e string) bool { return strings.EqualFold(e, electrode) }))
	}
	for recorded, want := range map[string]map[string]int{"referential": {"longitudinal": 18, "transverse": 18, "average": 19}, "bipolar": {"longitudinal": 18, "transverse": 10, "average": 8}} {
		labels := append(slices.Clone(scalp.Electrodes), "EKG1")
		if recorded == "bipolar" {
			labels = append(slices.Clone(montages["longitudinal"]), "ECG")
		}
		var samples [][]float32
		for _, label := range labels {
			ends := scalp.ElectrodesOf(label)
			samples = append(samples, []float32{level(ends[0]) - level(ends[1]), 100})
		}
		for montage, count := range want {
			rows, _ := traces(montage, labels, samples)
			if len(rows) != count+1 || rows[count].name != "ECG" {
				t.Fatalf("%s from %s channels has %d traces", montage, recorded, len(rows))
			}
			var mean float32
			for _, row := range rows[:count] {
				if montage == "average" {
					mean += level(row.electrodes[0]) / float32(count)
				}
			}
			for _, row := range rows[:count] {
				if got := row.derive(samples)[0]; math.Abs(float64(got-level(row.electrodes[0])+level(row.electrodes[1])+mean)) > 1e-3 {
					t.Errorf("%s from %s channels is %g", row.name, recorded, got)
				}
			}
		}
	}
}

func TestAReviewedPageShowsAWaveAtItsTime(t *testing.T) {
	start := time.Unix(1e9, 0)
	c := &clips.Clip{Alert: stream.Alert{Onset: start}, Rate: 250, Channels: []string{"F8-T8"}, Samples: [][]float32{make([]float32, 5000)}}
	for i := range c.Samples[0] {
		s := float64(i) / c.Rate
		c.Samples[0][i] = float32(2*math.Sin(40*s) - 100*math.Exp(-(s-17)*(s-17)/0.0004))
	}
	var v eegView
	v.draw(c, start.Add(15*time.Second), reading{"transverse", 10, 0.5, 70})
	var trace []int16
	for _, hop := range v.Hops {
		trace = append(trace, hop.Samples[0]...)
	}
	if at := float64(slices.Index(trace, slices.Min(trace))) / display.Rate; !v.AsRecorded || math.Abs(at-2) > 0.015 || len(v.Hops) != 20 || v.Hops[12].Samples[0] != nil {
		t.Errorf("the wave is at %g s of %d hops", at, len(v.Hops))
	}
}
