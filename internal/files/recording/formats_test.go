package recording

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/edf"
)

type expectation struct {
	Records int64 `json:"n_records_in_file"`
	Gaps    int   `json:"n_gaps"`
	Signals []struct {
		Label, Unit string
		Rate        float64   `json:"rate_hz"`
		Samples     int64     `json:"n_samples"`
		First       []float64 `json:"first_physical"`
		Last        float64   `json:"last_physical"`
		Mean        float64
	}
	Annotations []edf.Annotation
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)) }

func TestOtherReadersFilesReadAsExpected(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "formats"), "*", "*.expected.json"))
	if len(paths) != 30 {
		t.Errorf("%d files, want 30", len(paths))
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var want expectation
			if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &want) != nil {
				t.Fatalf("cannot read %s: %v", path, err)
			}
			path = strings.TrimSuffix(path, ".expected.json")
			f := open(t, path)
			got, err := f.Describe(dsp.Longitudinal)
			if err != nil || f.Records != want.Records || got.Gaps != want.Gaps || len(got.Signals) != len(want.Signals) {
				t.Fatalf("%v: %d records, %+v", err, f.Records, got)
			}
			for _, notes := range [][]edf.Annotation{got.Annotations, want.Annotations} { // the format gives their order no meaning
				slices.SortStableFunc(notes, func(a, b edf.Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
			}
			if !slices.Equal(got.Annotations, want.Annotations) {
				t.Errorf("the annotations are %v, want %v", got.Annotations, want.Annotations)
			}
			start := open(t, path)
			if err := start.Next(); err != nil {
				t.Fatal(err)
			}
			for i, w := range want.Signals {
				if s := got.Signals[i]; s.Label != w.Label || s.Unit != w.Unit || !near(s.Rate, w.Rate) || s.Samples != w.Samples || !near(s.Mean, w.Mean) {
					t.Errorf("got %+v, want %+v", s, w)
				}
				n := f.Signals[i].PerRecord
				first, last := make([]float64, n), make([]float64, n)
				edf.Samples(start.Reader, i, 1, first)
				edf.Samples(f.Reader, i, 1, last)
				if k := min(n, len(w.First)); !slices.EqualFunc(first[:k], w.First[:k], near) || !near(last[n-1], w.Last) {
					t.Errorf("%s runs from %v to %v, want %+v", w.Label, first[:k], last[n-1], w)
				}
			}
		})
	}
}
