package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/files/recording"
)

// annotator finds the seizures of the recordings under one folder.
type annotator struct {
	vocabulary events.Vocabulary
	summaries  map[string]summary // by folder

	found    []*Recording
	problems []error
	warnings []string
	texts    events.Texts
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
	list, err := a.read(f, r)
	if r.Sidecar == "" && !f.HasEEG() {
		a.warnings = append(a.warnings, r.Path+" was passed over, because none of its signals is labelled as EEG")
		return nil
	}
	if list != nil {
		a.texts.Add(list.Texts)
		a.warnings = append(a.warnings, list.Warnings...)
	}
	switch {
	case err != nil:
		return err
	case list == nil:
		return unannotated(r)
	case r.Sidecar == "" && len(list.Seizures) == 0:
		a.unmarked = append(a.unmarked, r)
		return nil
	}
	a.marksInEDF = a.marksInEDF || r.Sidecar == ""
	if err := r.check(list); err != nil {
		return err
	}
	r.Seizures, a.found = list.Seizures, append(a.found, r)
	return nil
}

// check refuses seizures that lie outside the recording, or that have no end: their EEG would count as background.
func (r *Recording) check(list *events.List) error {
	return errors.Join(append(list.Endless, list.Check(r.Seconds))...)
}

// read finds a recording's length and its events, which are nil if it has neither a file of them nor annotations.
func (a *annotator) read(f *recording.File, r *Recording) (*events.List, error) {
	list, err := a.beside(r)
	if err != nil {
		return list, err
	}
	if list != nil || !f.Annotated {
		r.Seconds, err = f.Length()
		return list, err
	}
	notes, first, seconds, err := f.Scan()
	if r.Seconds = seconds; err != nil {
		return nil, err
	}
	return a.vocabulary.FromAnnotations(r.Path, notes, first)
}

// EventsOf reads one recording's events as Find does, and names the file that they came from. The list may be nil, and
// may come with an error.
func EventsOf(path string, v events.Vocabulary) (list *events.List, source string, err error) {
	f, err := recording.Open(path, func(string) {})
	if err != nil {
		return nil, "", err
	}
	defer f.Close()
	a, r := annotator{vocabulary: v, summaries: map[string]summary{}}, &Recording{Path: path}
	if list, err = a.read(f, r); err == nil && list != nil {
		err = r.check(list)
	}
	return list, cmp.Or(r.Sidecar, path), err
}

var bidsSuffix = regexp.MustCompile(`(?i)_i?eeg$`)

func bare(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

func stem(path string) string { return bidsSuffix.ReplaceAllString(bare(path), "") }

func unannotated(r *Recording) error {
	return fmt.Errorf("%s: no events file; write %s_events.tsv beside it, with one bckg row if it has no seizure", r.Path, filepath.Base(stem(r.Path)))
}

// beside returns the events in a file next to the recording, or nil if there is none.
func (a *annotator) beside(r *Recording) (*events.List, error) {
	for _, name := range []string{stem(r.Path), bare(r.Path)} {
		for _, ending := range []string{"_events.tsv", "_events.csv", ".csv_bi", ".tsv"} {
			if exists(name + ending) {
				r.Sidecar = name + ending
				return a.vocabulary.ReadFile(r.Sidecar)
			}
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
	c.Warnings = append(c.Warnings, a.warnings...)
	c.Texts.Add(a.texts)
	c.Recordings, c.Problems = append(c.Recordings, a.found...), append(c.Problems, a.problems...)
}
