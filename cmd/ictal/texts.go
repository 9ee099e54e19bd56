package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/lab/corpus"
)

// textFlags are shared by the commands that read annotations.
type textFlags struct{ vocabulary events.Vocabulary }

func (f *textFlags) addTo(cmd *cobra.Command) {
	flags, v := cmd.Flags(), &f.vocabulary
	flags.StringArrayVar(&v.Seizure, "seizure-text", nil, "an annotation's `TEXT` that marks a seizure or its start; * stands for anything; repeat for several")
	flags.StringArrayVar(&v.End, "end-text", nil, "a `TEXT` that marks a seizure's end")
	flags.StringArrayVar(&v.Ignore, "ignore-text", nil, "a `TEXT` that marks neither")
}

// mostShown bounds the warnings of one kind, and the rows of one meaning.
const mostShown = 20

func warnAll(warnings []string) {
	for _, w := range warnings[:min(len(warnings), mostShown)] {
		warn(w)
	}
	if more := len(warnings) - mostShown; more > 0 {
		warn(fmt.Sprintf("and %d more like those", more))
	}
}

func (f *textFlags) find(dirs []string) (*corpus.Corpus, error) {
	c, err := corpus.Find(dirs, f.vocabulary)
	warnAll(c.Warnings)
	warnAll(append(c.Texts.Barren(), c.Texts.Doubts()...))
	return c, err
}

func printTexts(table io.Writer, texts []events.Text) {
	if len(texts) == 0 {
		return
	}
	fmt.Fprintln(table, "read as\ttimes\ttext")
	counts := map[events.Meaning]int{}
	for _, t := range texts {
		meaning := string(t.Meaning)
		if t.Doubtful {
			meaning += " (doubtful)"
		}
		if counts[t.Meaning]++; counts[t.Meaning] <= mostShown {
			fmt.Fprintf(table, "%s\t%d\t%.100s\n", meaning, t.Count, text.Line(t.Text))
		} else if counts[t.Meaning] == mostShown+1 {
			fmt.Fprintf(table, "%s\t\t(and more, which --json lists)\n", t.Meaning)
		}
	}
	fmt.Fprintln(table)
}

// seizureReading is how a recording's annotations were read.
type seizureReading struct {
	Source   string        `json:"seizures_from,omitempty"`
	Seizures [][2]float64  `json:"seizures"` // onset and end
	Texts    []events.Text `json:"texts"`
}

// readingOf warns of what is doubtful. list may be nil.
func readingOf(list *events.List, source string) seizureReading {
	r := seizureReading{Seizures: [][2]float64{}, Texts: []events.Text{}}
	if list == nil {
		return r
	}
	warnAll(list.Texts.Doubts())
	warnAll(list.Warnings)
	r.Source, r.Texts = source, list.Texts.Sorted()
	for _, e := range list.Seizures {
		r.Seizures = append(r.Seizures, [2]float64{e.Onset, e.End})
	}
	return r
}

func (r seizureReading) print(table io.Writer) {
	if r.Source == "" {
		fmt.Fprintln(table, "It has no annotations, and no events file lies beside it.")
		return
	}
	printTexts(table, r.Texts)
	fmt.Fprintf(table, "seizures in %s: %d\n", text.Line(r.Source), len(r.Seizures))
	for _, span := range r.Seizures {
		fmt.Fprintf(table, "  %.10g to %.10g s\n", span[0], span[1])
	}
}

func inspectEvents(path string, v events.Vocabulary, asJSON bool) error {
	list, err := v.ReadFile(path)
	reading := readingOf(list, path)
	if err != nil {
		return err
	}
	warnAll(list.Texts.Barren())
	for _, problem := range list.Endless {
		warn(problem.Error())
	}
	if asJSON {
		return printJSON(reading)
	}
	table := newTable()
	reading.print(table)
	return table.Flush()
}
