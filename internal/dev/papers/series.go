package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode"
)

func numbers(text string) (values []float32, err error) {
	for field := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ',' || unicode.IsSpace(c) }) {
		v, err := strconv.ParseFloat(field, 32)
		if err != nil {
			return nil, err
		}
		values = append(values, float32(v))
	}
	return values, nil
}

// series is one example of the UCR or UEA archive: its steps in turn, each with every channel.
type series struct {
	values   []float32
	channels int
	class    int // from 0
}

func readSeries(path string) (all []series, err error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(string(file), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' || line[0] == '@' {
			continue
		}
		s, ok := parseSeries(line)
		if !ok || len(all) > 0 && len(s.values) != len(all[0].values) {
			return nil, fmt.Errorf("%s:%d: not a labelled series of the same length as the others", path, i+1)
		}
		all = append(all, s)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s holds no series", path)
	}
	return all, nil
}

// parseSeries reads "label values" or, from a .ts file, "channel:channel:label".
func parseSeries(line string) (s series, ok bool) {
	var parts [][]float32
	for part := range strings.SplitSeq(line, ":") {
		values, err := numbers(part)
		if parts = append(parts, values); err != nil || len(values) == 0 {
			return s, false
		}
	}
	if len(parts) == 1 {
		parts = [][]float32{parts[0][1:], parts[0][:1]}
	}
	label := parts[len(parts)-1][0]
	s = series{make([]float32, len(parts[0])*(len(parts)-1)), len(parts) - 1, int(label) - 1}
	for c, channel := range parts[:s.channels] {
		if len(channel) != len(parts[0]) {
			return s, false
		}
		for i, v := range channel {
			s.values[i*s.channels+c] = v
		}
	}
	return s, len(s.values) > 0 && label >= 1 && label <= 1000
}
