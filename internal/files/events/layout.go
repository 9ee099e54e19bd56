package events

import (
	"slices"
	"strings"
	"unicode"
)

// layout is where a table's columns are; -1 for one that it lacks.
type layout struct {
	separator                     rune
	names, keys                   []string
	onset, duration, end, seconds int
	kinds                         []int // those that may say what a row is, the likeliest first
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

// The names that tools give to columns, the likeliest first.
var (
	onsetNames    = strings.Fields("onset starttime onsettime start begin begintime time")
	durationNames = strings.Fields("duration dur length")
	endNames      = strings.Fields("stoptime endtime offsettime stop end offset")
	kindNames     = strings.Fields(`eventtype trialtype label description annotation annotations value type event eventname events
		class category marker text name note notes comment comments`)
)

// timeColumn finds one whose name may add that it is in seconds, or of a seizure. Other units are not guessed at.
func timeColumn(keys, wanted []string) (column int, ofSeizure bool) {
	for _, name := range wanted {
		for _, prefix := range []string{"", "event", "seizure", "sz"} {
			for _, unit := range []string{"", "s", "sec", "secs", "seconds", "insec", "inseconds"} {
				if i := slices.Index(keys, prefix+name+unit); i >= 0 {
					return i, prefix == "seizure" || prefix == "sz"
				}
			}
		}
	}
	return -1, false
}

func findLayout(line string) (layout, bool) {
	for _, separator := range "\t;,|" {
		l := layout{separator: separator}
		for name := range strings.SplitSeq(strings.TrimSuffix(line, "\n"), string(separator)) {
			l.names = append(l.names, strings.Trim(name, `" #`))
			l.keys = append(l.keys, key(name))
		}
		var allSeizures bool
		l.onset, allSeizures = timeColumn(l.keys, onsetNames)
		l.duration, _ = timeColumn(l.keys, durationNames)
		l.end, _ = timeColumn(l.keys, endNames)
		l.seconds = slices.Index(l.keys, "recordingduration")
		for _, name := range kindNames {
			if i := slices.Index(l.keys, name); i >= 0 && !allSeizures {
				l.kinds = append(l.kinds, i)
			}
		}
		if l.onset >= 0 && (len(l.kinds) > 0 || allSeizures) {
			return l, true
		}
	}
	return layout{}, false
}

// times lists the columns that hold seconds.
func (l layout) times() []int {
	return slices.DeleteFunc([]int{l.onset, l.duration, l.end, l.seconds}, func(column int) bool { return column < 0 })
}
