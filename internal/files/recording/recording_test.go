package recording

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/sources/simulate"
)

func simulated(seconds int, seizure simulate.Episode) []byte {
	p := simulate.NewPatient(1, "", time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC))
	p.Seizure = seizure
	f := p.Next(seconds * simulate.Rate)
	return (&edf.Recording{Start: f.Time, Rate: f.Rate, Labels: f.Channels, Samples: f.Samples}).Encode()
}

func save(t testing.TB, file []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "night.edf")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func open(t *testing.T, path string) *File {
	t.Helper()
	f, err := Open(path, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.Close)
	return f
}

func settings(t testing.TB) detector.Settings {
	t.Helper()
	m, err := detector.Builtin("ssgcnet")
	if err != nil {
		t.Fatal(err)
	}
	ensemble, err := detector.NewEnsemble(m)
	if err != nil {
		t.Fatal(err)
	}
	return detector.DefaultSettings("", ensemble)
}

func find(t *testing.T, file []byte) (found *Findings, table, warnings string) {
	t.Helper()
	found, err := Find(t.Context(), save(t, file), settings(t), nil, func(w string) { warnings += w + "\n" })
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := found.WriteEvents(&out, true); err != nil {
		t.Fatal(err)
	}
	return found, out.String(), warnings
}

func TestTwoSecondsGiveOneBackgroundRow(t *testing.T) {
	const want = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\traised\n" +
		"0.00\t2.00\tbckg\tn/a\tn/a\t2026-01-05 10:00:00\t2.00\tn/a\n"
	if _, table, warnings := find(t, simulated(2, simulate.Episode{})); table != want || !strings.Contains(warnings, "nothing was scored") {
		t.Errorf("%s\n%s", table, warnings)
	}
}

func TestOpenSeizureEndsWithTheRecording(t *testing.T) {
	_, table, _ := find(t, simulated(40, simulate.Episode{From: 10, Seconds: 60}))
	var onset, duration float64
	_, row, _ := strings.Cut(table, "\n")
	if _, err := fmt.Sscanf(row, "%f\t%f\tsz", &onset, &duration); err != nil || onset < 6 || onset+duration != 40 {
		t.Errorf("%v:\n%s", err, table)
	}
}

func TestGapsKeepTheirTime(t *testing.T) {
	file := bytes.Replace(simulated(20, simulate.Episode{}), []byte("EDF+C"), []byte("EDF+D"), 1)
	for record := 10; record < 20; record++ {
		file = bytes.Replace(file, fmt.Appendf(nil, "+%d\x14\x14", record), fmt.Appendf(nil, "+%d\x14\x14", record+50), 1)
	}
	if found, _, warnings := find(t, file); found.Seconds != 70 || !strings.Contains(warnings, "from 10.0 s, gaps") {
		t.Errorf("%g s: %s", found.Seconds, warnings)
	}
}

func TestBlankUnitGetsAWarning(t *testing.T) {
	file := bytes.ReplaceAll(simulated(6, simulate.Episode{}), []byte("uV      "), []byte("        "))
	if found, _, warnings := find(t, file); found.Windows == 0 || !strings.Contains(warnings, "no unit is given") {
		t.Errorf("%d windows: %s", found.Windows, warnings)
	}
}

func TestMixedRatesPlayTheRateWithMostLeads(t *testing.T) {
	file := bytes.Replace(simulated(6, simulate.Episode{}), []byte("256     256     "), []byte("384     128     "), 1)
	if found, _, warnings := find(t, file); found.Windows == 0 || !strings.Contains(warnings, "left out: Fp1 (384 Hz, uV), Fp2 (128 Hz, uV)") {
		t.Errorf("%d windows: %s", found.Windows, warnings)
	}
}

func TestMillivoltsArePlayedAsMicrovolts(t *testing.T) {
	var peaks []float32
	for _, unit := range []string{"uV      ", "mV      "} {
		f := open(t, save(t, bytes.ReplaceAll(simulated(1, simulate.Episode{}), []byte("uV      "), []byte(unit))))
		c, err := f.SelectLeads(dsp.Longitudinal)
		if err == nil {
			_, err = f.Play(c, time.Second, func(frame *dsp.Frame) error {
				peaks = append(peaks, slices.Max(frame.Samples[0]))
				return nil
			})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if !near(float64(peaks[1]), 1000*float64(peaks[0])) {
		t.Errorf("the peaks are %v", peaks)
	}
}

func TestCutOrCorruptRecordingIsNamed(t *testing.T) {
	whole := simulated(6, simulate.Episode{})
	files := [][]byte{[]byte("onset\tduration\n"), bytes.Replace(whole, []byte("-32767"), []byte("broken"), 1)}
	for _, n := range []int{0, 5, 255, 256, 3000, 21 * 256, 6000, len(whole) / 2, len(whole) - 1} {
		files = append(files, whole[:n])
	}
	for _, file := range files {
		path, message := save(t, file), ""
		if _, err := Find(t.Context(), path, settings(t), nil, func(w string) { message = w }); err != nil {
			message = err.Error()
		}
		if !strings.HasPrefix(message, path+": ") {
			t.Errorf("%d bytes: %q", len(file), message)
		}
	}
}

// BenchmarkFind's bytes allocated, which bound the memory that it needs, are the same for both lengths.
func BenchmarkFind(b *testing.B) {
	for _, minutes := range []int{2, 20} {
		b.Run(fmt.Sprintf("%dmin", minutes), func(b *testing.B) {
			path, s := save(b, simulated(60*minutes, simulate.Episode{})), settings(b)
			run := func() {
				if _, err := Find(b.Context(), path, s, io.Discard, func(string) {}); err != nil {
					b.Fatal(err)
				}
			}
			run() // the ensemble's scratch memory is made once, and would weigh more where there are fewer runs
			b.ReportAllocs()
			for b.Loop() {
				run()
			}
		})
	}
}
