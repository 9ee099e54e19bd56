package events

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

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

// ReadFile reads a table of events: SzCORE's, BIDS's or the TUH corpus's, also as a spreadsheet saves them.
func ReadFile(path string) (*List, error) {
	content, err := readText(path)
	if err != nil {
		return nil, err
	}
	return parseTable(path, content)
}

// layout is where a table's columns are; -1 for one that it lacks.
type layout struct {
	separator                           rune
	onset, duration, end, kind, seconds int
	width                               int
}

// key reduces a column's name to its letters, so that "Event Type" is "eventtype".
func key(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, name)
}

func findLayout(line string) (layout, bool) {
	for _, separator := range "\t;,|" {
		names := strings.Split(line, string(separator))
		column := func(keys ...string) int {
			for _, k := range keys {
				if i := slices.IndexFunc(names, func(name string) bool { return key(name) == k }); i >= 0 {
					return i
				}
			}
			return -1
		}
		l := layout{
			separator, column("onset", "onsets", "starttime"), column("duration", "durations"), column("stoptime"),
			column("eventtype", "trialtype", "label"), column("recordingduration"), len(names),
		}
		if l.onset >= 0 && l.kind >= 0 && max(l.duration, l.end) >= 0 {
			return l, true
		}
	}
	return layout{}, false
}

var tuhDuration = regexp.MustCompile(`(?i)^\W*duration\s*=\s*([\d.]+)`)

func parseTable(path, content string) (*List, error) {
	list, number := &List{}, 0
	for line := range strings.Lines(content) {
		number++
		content = content[len(line):]
		if l, ok := findLayout(line); ok {
			return list, l.readRows(list, path, number, content)
		}
		if m := tuhDuration.FindStringSubmatch(line); m != nil {
			list.Seconds, _ = strconv.ParseFloat(m[1], 64)
		}
	}
	return nil, fmt.Errorf("%s:1: no line names the columns; it needs onset, duration and eventType (or trial_type), "+
		"or start_time, stop_time and label, separated by tabs, semicolons or commas", path)
}

// sheetError is a spreadsheet's #N/A, #VALUE! or #### at the start of a row, which must not pass for a comment.
var sheetError = regexp.MustCompile(`(?m)^(#[\p{Lu}/0¡#]+[!?]?[\t;,|])`)

func (l layout) readRows(list *List, path string, headerLine int, content string) error {
	r := csv.NewReader(strings.NewReader(sheetError.ReplaceAllString(content, " $1")))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.Comment = l.separator, -1, true, '#'
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: below line %d: %w", path, headerLine, err)
		}
		line, _ := r.FieldPos(0)
		where := fmt.Sprintf("%s:%d", path, headerLine+line)
		for i, cell := range cells {
			if cells[i] = strings.TrimSpace(cell); strings.Contains(cell, "\n") && strings.Count(cell, string(l.separator)) >= l.width-1 {
				return fmt.Errorf("%s: a quotation mark is never closed, and swallows the rows below; close or remove it", where)
			}
		}
		if _, repeated := findLayout(strings.Join(cells, "\t")); repeated || strings.Join(cells, "") == "" {
			continue
		}
		if err := l.readRow(list, where, cells); err != nil {
			return fmt.Errorf("%s: %w", where, err)
		}
	}
}

func (l layout) readRow(list *List, where string, cells []string) (err error) {
	if len(cells) <= max(l.onset, l.duration, l.end, l.kind) || len(cells) > l.width && strings.Join(cells[l.width:], "") != "" {
		return fmt.Errorf("the row has %d cells, and the header %d; give each column one", len(cells), l.width)
	}
	if l.seconds >= 0 && l.seconds < len(cells) && cells[l.seconds] != "" && key(cells[l.seconds]) != "na" {
		if list.Seconds, err = parseSeconds("recordingDuration", cells[l.seconds]); err != nil {
			return err
		}
	}
	if cells[l.kind] == "" {
		return errors.New("the row has no event type; write sz for a seizure, or bckg")
	}
	if !isSeizure(cells[l.kind]) {
		return nil
	}
	e := Event{Where: where}
	if e.Onset, err = parseSeconds("onset", cells[l.onset]); err != nil {
		return err
	}
	if l.duration >= 0 {
		e.End, err = parseSeconds("duration", cells[l.duration])
		e.End += e.Onset
	} else {
		e.End, err = parseSeconds("stop_time", cells[l.end])
	}
	if err == nil && e.End < e.Onset {
		err = fmt.Errorf("the seizure ends at %g s, before its onset at %g s", e.End, e.Onset)
	}
	list.Seizures = append(list.Seizures, e)
	return err
}

var tuhSeizures = strings.Fields("fnsz gnsz spsz cpsz absz tnsz cnsz tcsz atsz mysz")

func isSeizure(kind string) bool {
	kind = key(kind)
	return strings.HasPrefix(kind, "sz") || strings.HasPrefix(kind, "seiz") && !strings.Contains(kind, "free") || slices.Contains(tuhSeizures, kind)
}

var (
	grouped   = regexp.MustCompile(`^\d{1,3}([,. '\x{a0}\x{202f}]\d{3})+[.,]\d{1,2}$|^\d{1,3}([ '\x{a0}\x{202f}]\d{3})+$`)
	ambiguous = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
)

// parseSeconds reads a number with a decimal point or comma, and with thousands set apart where that is clear.
func parseSeconds(column, cell string) (float64, error) {
	if ambiguous.MatchString(cell) {
		return 0, fmt.Errorf("%s is %q, which could be thousands or decimals; write it as %s or %s",
			column, cell, strings.Replace(cell, ",", "", 1), strings.Replace(cell, ",", ".", 1))
	}
	plain := cell
	if grouped.MatchString(cell) {
		whole := strings.LastIndexAny(cell, ".,")
		if whole < 0 {
			whole = len(cell)
		}
		plain = strings.Join(strings.FieldsFunc(cell[:whole], func(c rune) bool { return !unicode.IsDigit(c) }), "") + cell[whole:]
	}
	v, err := strconv.ParseFloat(strings.Replace(plain, ",", ".", 1), 64)
	if err != nil || !(math.Abs(v) < 1e9) {
		return 0, fmt.Errorf("%s is %q; write a number of seconds, such as 12.5", column, cell)
	}
	return v, nil
}
