package detector_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/sources/simulate"
)

func TestSpellingAndOrderOfLabelsChangeNoScore(t *testing.T) {
	clean := mixedEEG()
	want := scored(t, clean).scores
	old := map[string]string{"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "O1": "01", "O2": "02"}
	for _, form := range []string{"EEG %s-REF", "EEG %s-LE", "%s-Avg", "%s-A1", "%s-CS2", "%s.", "%s"} {
		for i, spell := range []func(string) string{strings.ToUpper, strings.ToLower, func(l string) string { return cmp.Or(old[l], l) }} {
			t.Run(fmt.Sprint(form, i), func(t *testing.T) {
				e := clean.relabelled(func(label string) string { return fmt.Sprintf(form, spell(label)) })
				rand.New(rand.NewPCG(1, uint64(i))).Shuffle(len(e.Channels), func(a, b int) {
					e.Channels[a], e.Channels[b], e.Samples[a], e.Samples[b] = e.Channels[b], e.Channels[a], e.Samples[b], e.Samples[a]
				})
				scored(t, e).wantScores(want, 0.001)
			})
		}
	}
}

func TestRepeatedMirroredAndOtherChannelsChangeNoScore(t *testing.T) {
	const pairs = `FP1-F7 F7-T7 P7-O1 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 FP2-F8 F8-T8 T8-P8 P8-O2 FZ-CZ CZ-PZ `
	clean := mixedEEG()
	want, upper := scored(t, clean).scores, clean.relabelled(strings.ToUpper)
	for _, rest := range []string{"T7-P7 T8-P8", "T7-P7 P7-T7", "P7-T7", "T7-P7 - . - ECG VNS PHOTIC-REF"} {
		t.Run(rest, func(t *testing.T) {
			e := clean
			e.Channels, e.Samples = strings.Fields(pairs+rest), nil
			for _, label := range e.Channels {
				x := make([]float32, clean.Len())
				if plus, minus, _ := strings.Cut(label, "-"); slices.Contains(upper.Channels, plus) {
					a, b := upper.channel(plus), upper.channel(minus)
					for i := range x {
						x[i] = a[i] - b[i]
					}
				}
				e.Samples = append(e.Samples, x)
			}
			b := scored(t, e)
			b.wantScores(want, 0.001)
			b.wantNone("montage")
		})
	}
}

func TestElectrodesWithDifferentReferencesMakeNoLead(t *testing.T) {
	b := scored(t, quietEEG(8).relabelled(func(label string) string {
		if label == "Fz" {
			return "Fz-A1"
		}
		return label + "-A2"
	}))
	if a := b.wantOne("montage", "low", ""); !slices.Equal(a.Channels, []string{"Fz-Cz"}) || b.leadsAt(8) != 17 {
		t.Errorf("scored on %d leads, lacking %v", b.leadsAt(8), a.Channels)
	}
}

func TestPartialMontageIsScoredAndSaidSo(t *testing.T) {
	e := quietEEG(18)
	for name, c := range map[string]struct {
		eeg
		leads  int
		reason string
	}{
		"no O1 and O2":   {e.without("O1", "O2"), 14, "montage"},
		"no Fz and Pz":   {e.without("Fz", "Pz"), 16, "montage"},
		"two leads":      {e.only("C3", "P3", "C4", "P4"), 2, "montage"},
		"flat reference": {e.altered(0, 18, held(0), "Cz"), 16, "leads_off"},
	} {
		t.Run(name, func(t *testing.T) {
			b := scored(t, c.eeg)
			if a := b.wantOne(c.reason, "low", ""); b.leadsAt(18) != c.leads || len(a.Channels) != 18-c.leads {
				t.Errorf("scored on %d leads without %v, want %d", b.leadsAt(18), a.Channels, c.leads)
			}
		})
	}
}

func TestNoLeadRaisesAMontageAlertThatListsTheLabels(t *testing.T) {
	e := quietEEG(8).only("C3", "C4")
	e.Channels = []string{"left", "right"}
	b := scored(t, e)
	if a := b.wantOne("montage", "medium", ""); !strings.Contains(a.Message, "left, right") || len(b.scores) > 0 {
		t.Errorf("%d scores, and the message %q", len(b.scores), a.Message)
	}
	if b = newBedside(t, asRecorded).send(e.frames()); b.leadsAt(8) != 2 {
		t.Errorf("as_recorded scored %d leads, want 2", b.leadsAt(8))
	}
}

func TestUnitsChangeNoScore(t *testing.T) {
	e := mixedEEG()
	want := scored(t, e).scores
	for unit, by := range map[string]float32{"mV": 1e-3, "V": 1e-6, "nV": 1e3, "\xb5V": 1, "µV": 1, "μV": 1, "": 1} {
		scored(t, e.scaled(by, unit)).wantScores(want, 0.001)
	}
}

func TestWrongUnitRaisesAnAmplitudeAlertAndNoScores(t *testing.T) {
	for _, e := range []eeg{quietEEG(10).scaled(1e-6, "uV"), quietEEG(10).scaled(1e-6, ""), quietEEG(10).scaled(1e-3, "uV"), quietEEG(10).scaled(1, "V")} {
		b := scored(t, e)
		if b.wantOne("amplitude", "medium", ""); len(b.scores) > 0 {
			t.Errorf("%d scores", len(b.scores))
		}
	}
}

func wantNearlyEqualAtEveryRate(t *testing.T, e eeg) {
	t.Helper()
	want := scored(t, e).scores
	for _, rate := range []float64{95, 100, 128, 173.61, 200, 250, 256, 500, 512, 2048} {
		at, tolerance := e.resampled(rate), 0.05
		for _, mains := range []float64{0, 50, 60} {
			// A monitor that slow filters hum out before it samples.
			if mains >= rate/2 {
				continue
			}
			got := scored(t, at.altered(0, 1e6, func(t float64, v float32) float32 {
				return v + float32(100*math.Sin(2*math.Pi*mains*t))
			}, at.Channels[0], at.Channels[7], at.Channels[11])).scores
			n, miss := min(len(got), len(want)), 0.0
			for i := range n {
				miss += math.Abs(got[i].Score-want[i].Score) / float64(n)
			}
			if n < len(want)-1 || miss > tolerance {
				t.Errorf("%g Hz with %g Hz hum: %d of %d windows, whose scores differ by %.3f on average", rate, mains, n, len(want), miss)
			}
		}
	}
}

func TestRateAndHumHardlyChangeScores(t *testing.T) { wantNearlyEqualAtEveryRate(t, mixedEEG()) }

func TestOffsetChangesNoScoreFromTheFirstWindow(t *testing.T) {
	e := mixedEEG()
	offset := e.altered(0, 24, func(_ float64, v float32) float32 { return v + 4000 }, "Fp1", "T8", "C3", "O2")
	scored(t, offset).wantScores(scored(t, e).scores, 0.001)
}

func TestFaultyLeadIsSetAsideUntilItRecovers(t *testing.T) {
	e := quietEEG(45)
	for name, fault := range map[string]func(float64, float32) float32{
		"zero": held(0), "stuck high": held(500), "stuck low": held(-500), "NaN": held(math.NaN()), "Inf": held(math.Inf(1)),
		"clipping": func(t float64, v float32) float32 { return max(-500, min(500, v+float32(2000*math.Sin(20*t)))) },
	} {
		t.Run(name, func(t *testing.T) {
			b := scored(t, e.altered(8, 24, fault, "O1"))
			if got := []int{b.leadsAt(7), b.leadsAt(12), b.leadsAt(24), b.leadsAt(30)}; !slices.Equal(got, []int{18, 16, 16, 18}) {
				t.Errorf("usable leads went %v", got)
			}
			if a := b.wantOne("leads_off", "low", "ended"); !slices.Equal(a.Channels, []string{"P7-O1", "P3-O1"}) {
				t.Errorf("the alert names %v", a.Channels)
			}
			b.wantNone("seizure")
		})
	}
}

func TestLargeSeizureIsNotSetAside(t *testing.T) {
	b := scored(t, simulated(30, simulate.Episode{From: 5, Seconds: 25}).scaled(5, "uV"))
	for _, s := range b.scores {
		if s.UsableLeads != 18 {
			t.Fatalf("%d leads at index %d", s.UsableLeads, s.Index)
		}
	}
	b.wantOne("seizure", "high", "")
}

func TestAllLeadsFlatForAMinuteIsLeadsOffAndNoSeizure(t *testing.T) {
	e := quietEEG(100).altered(10, 70, held(500))
	b := newBedside(t).send(e.between(0, 20))
	b.wantOne("leads_off", "medium", "")
	b.send(e.between(20, 100))
	if all := b.alerts(""); len(all) != 1 || all[0].Resolution != "ended" || b.leadsAt(40) != 0 || b.leadsAt(75) != 18 {
		t.Errorf("%d leads while flat and %d after, with the alerts %+v", b.leadsAt(40), b.leadsAt(75), all)
	}
}

func TestDropoutInASeizureLeavesOneAlert(t *testing.T) {
	e := simulated(100, simulate.Episode{From: 5, Seconds: 50})
	for _, at := range []float64{9, 30} {
		scored(t, e.altered(at, at+4, held(0))).wantOne("seizure", "high", "ended")
		newBedside(t).send(e.between(0, at), e.between(at+4, 100)).wantOne("seizure", "high", "ended")
	}
}

func TestTimestampsLabelScoresAndChangeNone(t *testing.T) {
	e, rng := simulated(70, simulate.Episode{From: 50, Seconds: 40}), rand.New(rand.NewPCG(2, 2))
	want := scored(t, e).scores
	for name, shift := range map[string]func(s float64) float64{
		"jitter":       func(float64) float64 { return rng.Float64() * 0.4 },
		"bursts":       func(s float64) float64 { return math.Ceil(s/2)*2 - s },
		"a step back":  func(s float64) float64 { return -5 * math.Floor(s/40) },
		"40 ppm a day": func(s float64) float64 { return (86400 + s) * 40e-6 },
	} {
		t.Run(name, func(t *testing.T) {
			frames := e.frames()
			for i, f := range frames {
				f.Time = f.Time.Add(time.Duration(shift(float64(i)/4) * float64(time.Second)))
			}
			b := newBedside(t).send(frames)
			b.wantScores(want, 0)
			b.wantNone("rate")
			for _, s := range b.scores {
				if due := frames[(s.Index-1)/64].TimeAt(s.Index); !s.Time.Equal(due) {
					t.Fatalf("index %d is at %v, want %v", s.Index, s.Time, due)
				}
			}
		})
	}
}

func TestWrongRateRaisesARateAlert(t *testing.T) {
	e := quietEEG(80)
	e.Rate = 200
	b, frames := newBedside(t), e.frames()
	for _, f := range frames[:100] {
		f.Time = second(float64(f.Index) / 110)
		b.Push(f, f.Time)
	}
	if a := b.wantOne("rate", "low", ""); !strings.Contains(a.Message, "200 Hz but sends 110") {
		t.Error(a.Message)
	}
	for _, f := range frames[100:] {
		f.Time = second(5000.0/110 + float64(f.Index-5000)/200)
		b.Push(f, f.Time)
	}
	b.wantOne("rate", "low", "ended")
}

func TestScoresDoNotDependOnHowSamplesAreCut(t *testing.T) {
	for _, rate := range []float64{256, 173.61, 500} {
		e := mixedEEG().resampled(rate).altered(6, 6.1, held(math.NaN())).altered(12, 14, held(0), "F3")
		want := newBedside(t).send([]*dsp.Frame{&e.Frame})
		for seed, longest := range []int{1, 7, 100, 700, 5000} {
			rng, b := rand.New(rand.NewPCG(uint64(seed), 3)), newBedside(t)
			for i := 0; i < e.Len(); {
				n := 1 + rng.IntN(longest)
				b.send([]*dsp.Frame{e.cut(i, i+n)})
				i += n
			}
			b.wantScores(want.scores, 0.001)
			if !slices.Equal(b.ids(), want.ids()) {
				t.Errorf("%g Hz, frames of up to %d: alerts %v, want %v", rate, longest, b.ids(), want.ids())
			}
		}
	}
}
