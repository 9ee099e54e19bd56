package detector_test

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/recording"
)

func realFiles(t *testing.T, source, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, source), pattern))
	if len(paths) == 0 {
		t.Fatalf("no file matches %s in %s", pattern, source)
	}
	return paths
}

// realEEG reads up to the first seconds of a recording.
func realEEG(t *testing.T, path string, seconds float64) eeg {
	t.Helper()
	f, err := recording.Open(path, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	c, err := f.Select(dsp.Longitudinal)
	if err != nil {
		t.Fatal(err)
	}
	e := eeg{dsp.Frame{Session: "s1", Time: admission, Rate: c.Rate, Channels: c.Labels, Samples: make([][]float32, len(c.Labels))}}
	if _, err = f.Play(c, time.Second, func(frame *dsp.Frame) error {
		for c, x := range frame.Samples {
			if float64(frame.Index) < seconds*frame.Rate {
				e.Samples[c] = append(e.Samples[c], x...)
			}
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return e
}

func TestRealDropoutInASeizureLeavesOneAlert(t *testing.T) {
	dropouts := 0
	for _, path := range realFiles(t, "chbmit", "sub-chb10/*seizure*.edf") {
		b := scored(t, realEEG(t, path, 600))
		for i := 1; i < len(b.scores); i++ {
			if b.scores[i].Time.Sub(b.scores[i-1].Time) > 4*time.Second {
				if dropouts++; len(b.alerts("seizure")) != 1 {
					t.Errorf("%s: %+v", path, b.alerts("seizure"))
				}
			}
		}
	}
	if dropouts == 0 {
		t.Error("no dropout was noticed")
	}
}

func TestRealSeizuresOver500MicrovoltsAreScored(t *testing.T) {
	large, leads, usable := 0, 0, 0
	for _, path := range realFiles(t, "chbmit", "*/*seizure_run-0[12]*.edf") {
		e := realEEG(t, path, 40)
		if !slices.ContainsFunc(e.Samples, func(x []float32) bool { return slices.Max(x) > 500 }) {
			continue
		}
		b := scored(t, e)
		b.wantNone("amplitude")
		have, _ := dsp.Longitudinal.Leads(e.Channels)
		signal := testSettings(t).Ensemble.Signal()
		large, leads = large+1, leads+len(have)*int((float64(e.Len())/e.Rate-signal.Window)/signal.Hop+1)
		for _, s := range b.scores {
			usable += s.UsableLeads
		}
	}
	if large < 10 || usable < leads*98/100 {
		t.Errorf("in %d large seizures, %d of %d leads' windows were scored", large, usable, leads)
	}
}

func TestRealHeadsetOffsetChangesNoScore(t *testing.T) {
	for _, path := range realFiles(t, "headset", "*/*.edf")[:5] {
		e := realEEG(t, path, 20)
		level := e.clone()
		for _, x := range level.Samples {
			for i, first := 0, x[0]; i < len(x); i++ {
				x[i] -= first
			}
		}
		b := scored(t, e)
		b.wantScores(scored(t, level).scores, 0.001)
		b.wantNone("seizure")
	}
}

func TestRateAndHumHardlyChangeRealScores(t *testing.T) {
	wantNearlyEqualAtEveryRate(t, realEEG(t, realFiles(t, "chbmit", "sub-chb01/*seizure*.edf")[0], 20))
}

func TestNoRealRecordingIsStaleOrOfTheWrongGain(t *testing.T) {
	t.Parallel()
	signal := testSettings(t).Ensemble.Signal()
	for montage, paths := range map[dsp.Montage][]string{dsp.Longitudinal: realFiles(t, "", "*/sub-*/*.edf"), dsp.AsRecorded: realFiles(t, "sleep", "*/sub-*/*.edf")} {
		for _, path := range paths {
			e := realEEG(t, path, 1e6)
			w := dsp.NewWindower(signal, montage, e.Rate, 0)
			w.SetLoopsAside()
			var levels []float64
			for w.Write(&e.Frame, 0) {
				if level := w.Level(); level > 0 {
					levels = append(levels, level)
				}
				if slices.Contains(w.Windows()[0].Faults, dsp.Stale) {
					t.Fatalf("%s is stale", path)
				}
			}
			if detector.WrongGain(levels, signal.Hop) {
				t.Errorf("%s has a wrong gain", path)
			}
		}
	}
}
