package corpus

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/files/recording"
)

// annotator finds the seizures of the recordings under one folder.
type annotator struct {
	summaries map[string]summary // by folder

	found    []*Recording
	problems []error
	// An EDF+ file that notes no seizure is free of them only at a site that notes them there.
	unmarked   []*Recording
	marksInEDF bool
}

type summary struct {
	path  string
	lists map[string]*events.List
	err   error
}

func (a *annotator) add(r *Recording) {
	if err := a.annotate(r); err != nil {
		a.problems = append(a.problems, err)
	}
}

func (a *annotator) annotate(r *Recording) error {
	f, err := recording.Open(r.Path, func(string) {}) // whoever reads the samples gives the warnings
	if err != nil {
		return err
	}
	defer f.Close()
	list, err := a.beside(r)
	if err != nil {
		return err
	}
	r.Seconds = float64(f.Records) * f.RecordSeconds
	if f.Annotated && (list == nil || strings.HasSuffix(f.Format, "D")) {
		notes, first, err := scan(f, r)
		if err == nil && list == nil {
			list, err = events.FromAnnotations(r.Path, notes, first)
		}
		if err != nil {
			return err
		}
		if r.Sidecar == "" && len(list.Seizures) == 0 {
			a.unmarked = append(a.unmarked, r)
			return nil
		}
		a.marksInEDF = a.marksInEDF || r.Sidecar == ""
	}
	if list == nil {
		return unannotated(r)
	}
	if err := list.Check(r.Seconds); err != nil {
		return err
	}
	r.Seizures, a.found = list.Seizures, append(a.found, r)
	return nil
}

// scan reads the whole file for its annotations, and for its length with any gaps.
func scan(f *recording.File, r *Recording) (notes []edf.Annotation, first float64, err error) {
	first = math.NaN()
	err = f.EachRecord(func() error {
		if math.IsNaN(first) {
			first = f.Onset
		}
		notes, r.Seconds = append(notes, f.Annotations...), f.Onset+f.RecordSeconds-first
		return nil
	})
	return notes, first, err
}

func stem(path string) string {
	return strings.TrimSuffix(strings.TrimSuffix(path, filepath.Ext(path)), "_eeg")
}

func unannotated(r *Recording) error {
	return fmt.Errorf("%s: no events file; write %s_events.tsv beside it, with one bckg row if it has no seizure", r.Path, filepath.Base(stem(r.Path)))
}

// beside returns the events in a file next to the recording, or nil if there is none.
func (a *annotator) beside(r *Recording) (*events.List, error) {
	for _, ending := range []string{"_events.tsv", "_events.csv", ".csv_bi", ".tsv"} {
		if _, err := os.Stat(stem(r.Path) + ending); err == nil {
			r.Sidecar = stem(r.Path) + ending
			return events.ReadFile(r.Sidecar)
		}
	}
	folder := filepath.Dir(r.Path)
	s, ok := a.summaries[folder]
	if !ok {
		entries, _ := os.ReadDir(folder)
		for _, e := range entries {
			if strings.HasSuffix(strings.ToLower(e.Name()), "summary.txt") {
				s.path = filepath.Join(folder, e.Name())
				s.lists, s.err = events.ReadSummary(s.path)
			}
		}
		a.summaries[folder] = s
	}
	list := s.lists[filepath.Base(r.Path)]
	if list != nil {
		r.Sidecar = s.path
	}
	return list, s.err
}

func (a *annotator) finish(c *Corpus) {
	for _, r := range a.unmarked {
		if a.marksInEDF {
			a.found = append(a.found, r)
		} else {
			a.problems = append(a.problems, unannotated(r))
		}
	}
	c.Recordings, c.Problems = append(c.Recordings, a.found...), append(c.Problems, a.problems...)
}
