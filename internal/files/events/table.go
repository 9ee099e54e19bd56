package events

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ictal/ictal/internal/files/text"
)

// maxFileBytes is far above any events file, and stops a recording from being read as one.
const maxFileBytes = 64 << 20

func readText(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxFileBytes {
		return "", fmt.Errorf("%s: larger than %d MiB, so it is not an events file", path, maxFileBytes>>20)
	}
	file, err := os.ReadFile(path)
	return text.UTF8OrLatin1(text.Decode(file)), err
}

// ReadFile reads a table of events: SzCORE's, BIDS's, MNE's or the TUH corpus's, also as a spreadsheet saves them.
func (v Vocabulary) ReadFile(path string) (*List, error) {
	content, err := readText(path)
	if err != nil {
		return nil, err
	}
	return v.parseTable(path, content)
}

// What the lines above a header may say.
var (
	tuhDuration = regexp.MustCompile(`(?i)^\W*duration\s*=\s*([\d.]+)`)
	statedUnit  = regexp.MustCompile(`(?i)(?:\bin|\bunits?\W+)\s*(\pL+)`)
)

func (v Vocabulary) parseTable(path, content string) (*List, error) {
	list, number := &List{}, 0
	for line := range strings.Lines(content) {
		number++
		content = content[len(line):]
		if l, ok := findLayout(line); ok {
			rows, err := l.split(path, number, content)
			if err != nil {
				return nil, err
			}
			t := table{layout: l, vocabulary: v, notation: notation{semicolons: l.separator == ';'}, list: list}
			return list, t.read(rows)
		}
		if m := tuhDuration.FindStringSubmatch(line); m != nil {
			list.Seconds, _ = strconv.ParseFloat(m[1], 64)
		}
		if m := statedUnit.FindStringSubmatch(line); m != nil && otherUnit.MatchString(m[1]) {
			list.warn("%s:%d: it speaks of %s, but times were read as seconds; convert them if they are not", path, number, m[1])
		}
	}
	return nil, fmt.Errorf("%s:1: no line names the columns; it needs onset, duration and eventType (or trial_type), "+
		"or start_time, stop_time and label, in seconds and separated by tabs, semicolons or commas", path)
}

// row has a cell for each of the header's.
type row struct {
	cells []string
	where string
}

// sheetError is a spreadsheet's #N/A, #VALUE! or #### at the start of a row, which must not pass for a comment.
var sheetError = regexp.MustCompile(`(?m)^(#[\p{Lu}/0¡#]+[!?]?[\t;,|])`)

func (l layout) split(path string, headerLine int, content string) (rows []row, err error) {
	r := csv.NewReader(strings.NewReader(sheetError.ReplaceAllString(content, " $1")))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.Comment = l.separator, -1, true, '#'
	width := len(l.names)
	needed := slices.Max(append([]int{l.onset, l.duration, l.end}, l.kinds[:min(1, len(l.kinds))]...)) + 1
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: below line %d: %w", path, headerLine, err)
		}
		line, _ := r.FieldPos(0)
		where := fmt.Sprintf("%s:%d", path, headerLine+line)
		for i, cell := range cells {
			if cells[i] = strings.TrimSpace(cell); strings.Contains(cell, "\n") && strings.Count(cell, string(l.separator)) >= width-1 {
				return nil, fmt.Errorf("%s: a quotation mark is never closed, and swallows the rows below; close or remove it", where)
			}
		}
		if strings.Join(cells, "") == "" || len(cells) > l.onset && key(cells[l.onset]) == l.keys[l.onset] { // or the header again
			continue
		}
		if len(cells) < needed || len(cells) > width && strings.Join(cells[width:], "") != "" {
			return nil, fmt.Errorf("%s: the row has %d cells, and the header %d; give each column one", where, len(cells), width)
		}
		rows = append(rows, row{append(cells, make([]string, max(0, width-len(cells)))...), where})
	}
}

// table turns rows into a list.
type table struct {
	layout
	vocabulary Vocabulary
	notation   notation
	list       *List
}

func (t *table) read(rows []row) error {
	for _, r := range rows {
		for _, column := range t.times() {
			t.notation.observe(r.cells[column])
		}
	}
	t.checkOneRecording(rows)
	notes := make([]note, len(rows))
	for i, r := range rows {
		var err error
		if notes[i], err = t.note(r); err != nil {
			return fmt.Errorf("%s: %w", r.where, err)
		}
	}
	return collect(t.list, notes)
}

func blank(cell string) bool {
	return cell == "" || cell == "-" || slices.Contains([]string{"n/a", "na", "nan", "null"}, strings.ToLower(cell))
}

func (t *table) number(r row, column int) (float64, error) {
	return t.notation.seconds(t.names[column], r.cells[column])
}

func (t *table) note(r row) (n note, err error) {
	if t.seconds >= 0 && !blank(r.cells[t.seconds]) {
		if t.list.Seconds, err = t.number(r, t.seconds); err != nil {
			return n, err
		}
	}
	n.Where = r.where
	timeErr := t.place(r, &n)
	if err := t.interpret(r, &n, timeErr != nil || n.End-n.Onset > markerLength); err != nil {
		return n, err
	}
	if n.bare && timeErr != nil {
		n.Meaning = PassedOver
	}
	t.heedObjection(r, &n)
	if n.Meaning == PassedOver { // its times do not matter
		return n, nil
	}
	if timeErr == nil {
		t.checkEnd(r, &n)
	}
	if n.End == n.Onset {
		n.Where += fmt.Sprintf(": %.200q", n.text)
	}
	return n, cmp.Or(timeErr, t.checkUnit(r))
}

// place reads a row's times.
func (t *table) place(r row, n *note) (err error) {
	if n.Onset, err = t.number(r, t.onset); err != nil {
		return err
	}
	n.End = n.Onset
	switch {
	case t.duration >= 0 && !blank(r.cells[t.duration]):
		n.End, err = t.number(r, t.duration)
		n.End += n.Onset
	case t.end >= 0 && !blank(r.cells[t.end]):
		n.End, err = t.number(r, t.end)
	default:
		n.noEnd = fmt.Errorf(`%s: the duration is missing; give it in seconds, in a column "duration", or add a row "seizure end"`, r.where)
	}
	if err == nil && n.End < n.Onset {
		return fmt.Errorf("the seizure ends at %g s, before its onset at %g s", n.End, n.Onset)
	}
	return err
}

// interpret goes by the first column that speaks of a seizure, unless an earlier one says outright that there is none.
func (t *table) interpret(r row, n *note, lasts bool) error {
	var texts []string
	for _, column := range t.kinds {
		if !blank(r.cells[column]) {
			texts = append(texts, r.cells[column])
		}
	}
	switch {
	case len(t.kinds) == 0:
		texts = []string{"seizure"} // the header says so
	case len(texts) == 0 && r.cells[t.kinds[0]] == "":
		return errors.New("the row has no event type; write sz for a seizure, or bckg")
	case len(texts) == 0:
		texts = []string{r.cells[t.kinds[0]]}
	}
	n.text, n.reading = texts[0], t.vocabulary.read(texts[0], lasts)
	if matchesAny(t.vocabulary.Ignore, n.text) {
		return nil
	}
	for _, other := range texts[1:] {
		next, words := t.vocabulary.read(other, lasts), wordsOf(other)
		switch {
		case n.Meaning == Seizure && len(words) == 1 && (roles[words[0]] == startWord || roles[words[0]] == endWord):
			n.text += " " + other
			n.reading = t.vocabulary.read("seizure "+other, lasts)
		case n.Meaning == PassedOver && next.Meaning != PassedOver && !next.bare && (n.doubtful && len(wordsOf(n.text)) > 1 || key(n.text) == "bckg"):
			n.text, n.doubtful = n.text+": "+other, true
		case n.Meaning == PassedOver && (next.Meaning != PassedOver && !next.bare || next.doubtful && !n.doubtful):
			n.text, n.reading = other, next
		}
	}
	t.suspect(r, n)
	return nil
}

// suspect casts doubt on passing over a row that names a seizure in a column which is not read.
func (t *table) suspect(r row, n *note) {
	for column, cell := range r.cells {
		if n.Meaning == PassedOver && !n.doubtful && !slices.Contains(t.kinds, column) && t.vocabulary.read(cell, true).Meaning == Seizure {
			if n.text = cell; matchesAny(t.vocabulary.Seizure, cell) {
				n.Meaning = Seizure
			} else {
				n.doubtful = true
			}
		}
	}
}
