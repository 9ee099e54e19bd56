package bridge

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	maxLine     = 1 << 16
	mostHeaders = 10 // lines of words before the first sample
	// After the first few bad lines, only one is told of in each such span.
	firstTold = 3
	tellEvery = 10 * time.Second
)

// lineReader reads a sample from each line of text. One that cannot be read is a missing sample, so that those after it
// keep their time.
type lineReader struct {
	source *bufio.Reader
	labels []string
	tell   func(string)

	line, good, bad int
	headers         int
	commas          bool // decimal ones have been seen
	told            time.Time
}

func (r *lineReader) next() ([]float64, error) {
	for {
		line, err := r.read()
		if err != nil {
			return nil, err
		}
		// Programs start with comments and blank lines. A lone channel's missing sample is blank too.
		if line == "" && (len(r.labels) > 1 || r.good == 0) || strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") {
			continue
		}
		fields := r.split(line)
		if r.good+r.bad == 0 && r.headers < mostHeaders && isHeader(fields) {
			r.headers++
			r.tell(fmt.Sprintf("line %d is a header, and is passed over; the labels come from --channels: %s", r.line, strings.Join(r.labels, ",")))
			continue
		}
		values, problem := r.parse(fields)
		if problem == "" {
			r.good++
		} else {
			r.complain(problem)
		}
		return values, nil
	}
}

// read gives only the start of a line that is too long.
func (r *lineReader) read() (string, error) {
	raw, err := r.source.ReadSlice('\n')
	line := string(bytes.TrimPrefix(raw, []byte("\ufeff")))
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = r.source.ReadSlice('\n')
	}
	if line == "" {
		return "", err
	}
	r.line++
	return strings.Trim(line, " \r\n"), nil
}

var (
	commaAndSpace = regexp.MustCompile(`,\s|\s,`)
	decimalComma  = regexp.MustCompile(`^\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*$`)
)

// split takes the separators that programs print, and the brackets of a Python list.
func (r *lineReader) split(line string) (fields []string) {
	line = strings.Trim(line, "[]() ")
	switch commas := strings.Split(line, ","); {
	case strings.Contains(line, ";"):
		fields = strings.Split(line, ";")
	case commaAndSpace.MatchString(line) || !strings.ContainsAny(line, " \t") || r.spacedOnlyWhereUnused(commas):
		fields = commas
	case strings.Contains(line, "\t"):
		fields = strings.Split(line, "\t")
	default:
		fields = strings.Fields(line)
	}
	if len(fields) == len(r.labels)+1 && strings.TrimSpace(fields[len(r.labels)]) == "" {
		return fields[:len(r.labels)] // a separator after each
	}
	return fields
}

// spacedOnlyWhereUnused recognises a line such as one with a date and a time in a column that is left out.
func (r *lineReader) spacedOnlyWhereUnused(fields []string) bool {
	for c, field := range fields {
		if len(fields) != len(r.labels) || r.labels[c] != "-" && strings.ContainsAny(field, " \t") {
			return false
		}
	}
	return true
}

func isHeader(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool {
		_, ok := number(strings.Replace(field, ",", ".", 1))
		return ok && strings.TrimSpace(field) != ""
	})
}

func number(field string) (float64, bool) {
	field = strings.Trim(field, " \t\"")
	if slices.Contains([]string{"", "null", "none", "na", "n/a"}, strings.ToLower(field)) {
		return math.NaN(), true
	}
	v, err := strconv.ParseFloat(field, 64)
	return v, err == nil
}

// parse gives NaN for whatever it cannot read, and then says why.
func (r *lineReader) parse(fields []string) (values []float64, problem string) {
	values = slices.Repeat([]float64{math.NaN()}, len(r.labels))
	if len(fields) != len(values) {
		problem = fmt.Sprintf("it has %d numbers, but --channels names %d; ", len(fields), len(values))
		if len(fields) > len(values) && len(fields) <= 2*len(values) {
			return values, problem + "write decimal points, not decimal commas, and name any other column -"
		}
		return values, problem + "print one for each channel, with commas between"
	}
	for c, field := range fields {
		if r.labels[c] == "-" {
			continue
		}
		if decimalComma.MatchString(field) {
			field = r.withPoint(field)
		}
		if v, ok := number(field); ok {
			values[c] = v
		} else {
			problem = fmt.Sprintf("%.20q is not a number; print only numbers, or nan for a missing one", field)
		}
	}
	return values, problem
}

func (r *lineReader) withPoint(field string) string {
	if !r.commas {
		r.commas = true
		r.tell(fmt.Sprintf("line %d has decimal commas, as in %.20q, which are read as decimal points; if they mark thousands, leave them out", r.line, field))
	}
	return strings.Replace(field, ",", ".", 1)
}

func (r *lineReader) complain(problem string) {
	r.bad++
	if r.bad <= firstTold || time.Since(r.told) >= tellEvery {
		r.told = time.Now()
		r.tell(fmt.Sprintf("line %d counts as a missing sample (%d so far): %s", r.line, r.bad, problem))
	}
}

// finish is called at the end of the input.
func (r *lineReader) finish() error {
	if r.bad > 0 && r.good == 0 {
		return fmt.Errorf("none of the %d lines could be read whole; see the messages above", r.bad)
	}
	if r.bad > firstTold {
		r.tell(fmt.Sprintf("%d of %d lines counted as missing samples", r.bad, r.bad+r.good))
	}
	return nil
}
