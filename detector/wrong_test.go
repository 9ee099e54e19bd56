package detector_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/sources/simulate"
)

// looping repeats the samples before 12 s until some second, in the named channels or in all.
func (e eeg) looping(samples int, until float64, labels ...string) eeg {
	out := e.clone()
	for c, x := range out.Samples {
		if len(labels) == 0 || e.Channels[c] == labels[0] {
			for i := 12 * 256; i < int(until*256); i++ {
				x[i] = x[i-samples]
			}
		}
	}
	return out
}

func TestABufferThatKeepsComingIsNotScored(t *testing.T) {
	e := quietEEG(90)
	for samples, within := range map[int]float64{5: 7, 32: 7, 50: 7, 64: 7, 256: 8, 512: 13, 1000: 17, 2560: 35} {
		b := scored(t, e.looping(samples, 60))
		b.wantNone("seizure")
		b.wantNone("gaps")
		a := b.wantOne("stale", "low", "ended")
		wantTime(t, fmt.Sprint("the alert for a loop of ", samples), a.Raised, 12, 12+within+2)
		if b.leadsAt(55) != 0 || b.leadsAt(80) != 18 || b.changes[0].Priority != "medium" {
			t.Errorf("a loop of %d: %v", samples, b.ids())
		}
	}
	one := scored(t, e.looping(64, 90, "O1"))
	if a := one.wantOne("stale", "low", ""); len(a.Channels) != 2 || one.leadsAt(80) != 16 {
		t.Errorf("%+v", a)
	}
	scored(t, e.looping(128, 12.5)).wantNone("")
}

func TestARateThatIsMeasuredAnewIsOneSession(t *testing.T) {
	e := mixedEEG()
	frames := e.frames()
	for i, f := range frames {
		f.Rate += 0.8 * math.Sin(float64(i/8))
	}
	b := newBedside(t).send(frames)
	b.wantScores(scored(t, e).scores, 0)
	b.wantSessions("s1")
}

func TestAMonitorThatKeepsRestartingHasOneAlert(t *testing.T) {
	e := quietEEG(100)
	for length, priority := range map[float64]string{5: "medium", 8: "medium", 20: "low", 45: "low"} {
		for how, restart := range map[string]func(part *eeg, n int){
			"session": func(part *eeg, n int) { part.Session = fmt.Sprint(n) },
			"rate":    func(part *eeg, n int) { part.Rate *= 1 + 0.015*float64(n) },
		} {
			b := newBedside(t)
			for n := range 4 {
				part := e.as("s1", float64(n)*length)
				restart(&part, n)
				b.send(part.between(0, length))
			}
			if a := b.wantOne("conflict", priority, ""); !strings.Contains(a.Message, "restarts about every") {
				t.Errorf("a new %s every %g s: %s", how, length, a.Message)
			}
			b.send(quietEEG(110).as("steady", 4*length).frames()).wantOne("conflict", "low", "ended")
		}
	}
	newBedside(t).send(e.between(0, 10), e.as("s2", 10).between(0, 70), e.as("s3", 80).between(0, 10)).wantNone("")
}

func TestFramesThatHoldMoreThanTheirIndicesAccountForAreRefused(t *testing.T) {
	e := quietEEG(60)
	for _, step := range []int{16, 32, 56} {
		frames := e.frames()
		for i, f := range frames {
			f.Index = int64(i * step)
		}
		b := newBedside(t).send(frames)
		if a := b.wantOne("bad_frame", "medium", ""); !strings.Contains(a.Message, "check the format") || len(b.scores) > 0 {
			t.Errorf("%d scores, and: %s", len(b.scores), a.Message)
		}
	}
	jittery := e.frames()
	for i, f := range jittery {
		f.Index += int64(i * i % 5)
	}
	newBedside(t).send(jittery).wantNone("")
}

func TestAWrongGainIsToldOfAndStillScored(t *testing.T) {
	e := quietEEG(180)
	for gain, words := range map[float32]string{1.0 / 24: "very faint", 1.0 / 10: "very faint", 24: "very strong", 50: "very strong"} {
		b := scored(t, e.scaled(gain, "uV"))
		if a := b.wantOne("amplitude", "low", ""); !strings.Contains(a.Message, words) || b.leadsAt(175) == 0 {
			t.Errorf("times %g: %s", gain, a.Message)
		}
	}
	scored(t, simulated(120, simulate.Episode{From: 5, Seconds: 100})).wantNone("amplitude")
}

func TestADeclaredReducedMontageIsNoFault(t *testing.T) {
	e, fourteen := quietEEG(8), func(s *detector.Settings) { s.Leads = 14 }
	newBedside(t, fourteen).send(e.without("O1", "O2").frames()).wantNone("")
	newBedside(t, fourteen).send(e.without("O1", "O2", "Cz").frames()).wantOne("montage", "low", "")
}

func TestAliasesScoreAsTheTrueLabelsDo(t *testing.T) {
	e := mixedEEG()
	swapped := map[string]string{"O1": "Fp1", "Fp1": "O1"}
	sent := e.relabelled(func(label string) string { return dsp.NewAliases(swapped).Apply([]string{label})[0] })
	b := newBedside(t, func(s *detector.Settings) { s.Aliases = dsp.NewAliases(swapped) }).send(sent.frames())
	b.wantScores(scored(t, e).scores, 0)
}
