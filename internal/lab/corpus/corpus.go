// Package corpus finds annotated recordings in folders, and says whose they are.
package corpus

import (
	"cmp"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ictal/ictal/internal/files/events"
)

// Recording is a file with its seizures.
type Recording struct {
	Path, Person string
	Source       string // the name of the folder that holds the person's
	Seizures     []events.Event
	Seconds      float64
	Sidecar      string // the file that the seizures came from, unless that is the recording
}

// Label says whether the window from start to end lies wholly in a seizure, or wholly out of all. If neither, it
// is not known.
func (r *Recording) Label(start, end float64) (ictal, known bool) {
	const rounding = 1e-6
	known = true
	for _, e := range r.Seizures {
		if start >= e.Onset-rounding && end <= e.End+rounding {
			return true, true
		}
		known = known && (end <= e.Onset+rounding || start >= e.End-rounding)
	}
	return false, known
}

// Corpus is the recordings that could be read, in the order of their paths, and why the others could not.
type Corpus struct {
	Recordings []*Recording
	Problems   []error
	Texts      events.Texts
	Warnings   []string // of files that were passed over
}

// Find reads the headers and annotations of every EDF and BDF file under paths. If none can be used, the corpus still
// has their texts.
func Find(paths []string, v events.Vocabulary) (*Corpus, error) {
	c, seen := &Corpus{}, map[string]bool{}
	for _, root := range paths {
		files, err := c.recordingsUnder(root)
		if err != nil {
			return c, err
		}
		a := annotator{vocabulary: v, summaries: map[string]summary{}}
		for _, path := range files {
			if full, _ := filepath.Abs(path); !seen[full] {
				seen[full] = true
				a.add(&Recording{Path: path, Person: person(root, path), Source: source(root, path)})
			}
		}
		a.finish(c)
	}
	slices.Sort(c.Warnings)
	c.Warnings = slices.Compact(c.Warnings) // folders may overlap
	slices.SortFunc(c.Recordings, func(a, b *Recording) int { return cmp.Compare(a.Path, b.Path) })
	if len(c.Recordings) == 0 {
		return c, errors.Join(append([]error{errors.New("no recording can be used")}, c.Problems[:min(len(c.Problems), 10)]...)...)
	}
	return c, nil
}

var personPatterns = []*regexp.Regexp{
	regexp.MustCompile(`(?:^|/)(sub-[^_/.]+)[^/]*$`),      // BIDS, in the file's name
	regexp.MustCompile(`.*(?:^|/)(sub-[^_/]+)/`),          // or in a folder's
	regexp.MustCompile(`(?:^|/)(\w+)_s\d+_t\d+\.\w+$`),    // the TUH corpus
	regexp.MustCompile(`(?:^|/)(chb\d+)[a-z]?_[^/]*\w+$`), // CHB-MIT
}

// person goes by the public corpora's naming. Otherwise it is the first folder below root, or root's own name.
func person(root, path string) string {
	for i, pattern := range personPatterns {
		if m := pattern.FindStringSubmatch(filepath.ToSlash(path)); m != nil && i < 2 {
			return m[1]
		} else if m != nil {
			return "sub-" + m[1] // as the same people are named in BIDS copies of these corpora
		}
	}
	relative, _ := filepath.Rel(root, path)
	if folder, _, nested := strings.Cut(filepath.ToSlash(relative), "/"); nested {
		return folder
	}
	folder, _ := filepath.Abs(filepath.Dir(path))
	return filepath.Base(folder)
}

// source is the name of the folder above a sub-NAME folder, or else of the one that was asked for.
func source(root, path string) string {
	full, _ := filepath.Abs(path)
	for folder := filepath.Dir(full); folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if strings.HasPrefix(filepath.Base(folder), "sub-") {
			return filepath.Base(filepath.Dir(folder))
		}
	}
	if root == path {
		return filepath.Base(filepath.Dir(full))
	}
	folder, _ := filepath.Abs(root)
	return filepath.Base(folder)
}

// People lists everyone, sorted by byte value. With k folds, the i-th is in fold i mod k.
func (c *Corpus) People() (people []string) {
	for _, r := range c.Recordings {
		people = append(people, r.Person)
	}
	slices.Sort(people)
	return slices.Compact(people)
}

// Sources lists the recordings' sources, sorted.
func (c *Corpus) Sources() (sources []string) {
	for _, r := range c.Recordings {
		sources = append(sources, r.Source)
	}
	slices.Sort(sources)
	return slices.Compact(sources)
}

// Files lists all that was read, so that no output overwrites any of it.
func (c *Corpus) Files() (files []string) {
	for _, r := range c.Recordings {
		files = append(files, r.Path, r.Sidecar)
	}
	return files
}
