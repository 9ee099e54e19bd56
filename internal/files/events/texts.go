package events

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Text is one wording, and what it was taken for.
type Text struct {
	Text     string  `json:"text"`
	Meaning  Meaning `json:"read_as"`
	Doubtful bool    `json:"doubtful"`
	Count    int     `json:"count"`
	Where    string  `json:"first_at"`
}

type textKey struct {
	text    string
	meaning Meaning
}

// Texts counts wordings. Its zero value is empty.
type Texts struct{ all map[textKey]Text }

func (t *Texts) add(n *note) { t.count(Text{n.text, n.Meaning, n.doubtful, 1, n.Where}) }

func (t *Texts) count(more Text) {
	if t.all == nil {
		t.all = map[textKey]Text{}
	}
	key := textKey{more.Text, more.Meaning}
	if had, ok := t.all[key]; ok {
		more.Count, more.Where, more.Doubtful = had.Count+more.Count, had.Where, had.Doubtful || more.Doubtful
	}
	t.all[key] = more
}

// Add counts another's too.
func (t *Texts) Add(other Texts) {
	for _, text := range other.all {
		t.count(text)
	}
}

// Sorted lists them: seizures, ends and the rest, each with the doubtful and then the commonest first.
func (t *Texts) Sorted() []Text {
	rank := func(t Text) int {
		r := 2 * slices.Index([]Meaning{Seizure, SeizureEnd, PassedOver}, t.Meaning)
		if !t.Doubtful {
			r++
		}
		return r
	}
	return append([]Text{}, slices.SortedFunc(maps.Values(t.all), func(a, b Text) int {
		return cmp.Or(rank(a)-rank(b), b.Count-a.Count, cmp.Compare(a.Text, b.Text))
	})...)
}

// Doubts words a warning for each doubtful text.
func (t *Texts) Doubts() (warnings []string) {
	for _, text := range t.Sorted() {
		if !text.Doubtful {
			continue
		}
		outcome := map[Meaning]string{
			Seizure:    "was taken for a seizure; confirm that with --seizure-text, or undo it with --ignore-text",
			SeizureEnd: "was taken for the end of a seizure; confirm that with --end-text, or undo it with --ignore-text",
			PassedOver: "was passed over, but may be about a seizure; settle that with --seizure-text, --end-text or --ignore-text",
		}[text.Meaning]
		warnings = append(warnings, fmt.Sprintf("%.200q %s (%d in all; the first is %s)", text.Text, outcome, text.Count, text.Where))
	}
	return warnings
}

// Barren words a warning if no text was taken for a seizure, though some are in words that may be a site's own.
func (t *Texts) Barren() (warnings []string) {
	var unknown []string
	for _, text := range t.Sorted() {
		if text.Meaning == Seizure {
			return nil
		}
		if !text.Doubtful && !blank(text.Text) && !slices.Contains([]string{"bckg", "background"}, key(text.Text)) {
			unknown = append(unknown, fmt.Sprintf("%.60q", text.Text))
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	some := strings.Join(unknown[:min(5, len(unknown))], ", ")
	return []string{"no annotation was taken for a seizure; if one such as " + some + " is, name it with --seizure-text"}
}
