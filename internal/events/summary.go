package events

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	summaryFile  = regexp.MustCompile(`(?i)^\s*File Name:\s*(\S+)`)
	summaryCount = regexp.MustCompile(`(?i)^\s*Number of Seizures in File:\s*(\d+)`)
	summaryTime  = regexp.MustCompile(`(?i)^\s*Seizure\s*\d*\s*(Start|End) Time:\s*(.*?)\s*(?:seconds)?\s*$`)
)

// ReadSummary reads one of CHB-MIT's summary files, and returns the seizures by the name of each recording in it.
func ReadSummary(path string) (map[string]*List, error) {
	content, err := readText(path)
	if err != nil {
		return nil, err
	}
	return parseSummary(path, content)
}

func parseSummary(path, content string) (map[string]*List, error) {
	lists, promised := map[string]*List{}, map[*List]int{}
	var list *List
	var open *Event
	for i, line := range strings.Split(content, "\n") {
		where := fmt.Sprintf("%s:%d", path, i+1)
		if m := summaryFile.FindStringSubmatch(line); m != nil && open == nil {
			list = &List{}
			lists[m[1]] = list
		} else if m != nil {
			break
		}
		if m := summaryCount.FindStringSubmatch(line); m != nil {
			promised[list], _ = strconv.Atoi(m[1])
		}
		m := summaryTime.FindStringSubmatch(line)
		if m == nil {
			continue
		}
		seconds, err := parseSeconds("the time", m[2])
		switch start := strings.EqualFold(m[1], "start"); {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", where, err)
		case list == nil || start != (open == nil) || !start && seconds < open.Onset:
			return nil, fmt.Errorf("%s: out of order; each file's name comes first, then each seizure's start and a later end", where)
		case start:
			open = &Event{Onset: seconds, Where: where}
		default:
			open.End = seconds
			list.Seizures, open = append(list.Seizures, *open), nil
		}
	}
	if open != nil {
		return nil, fmt.Errorf("%s: the seizure has no end time; add one", open.Where)
	}
	for name, list := range lists {
		if n, ok := promised[list]; ok && n != len(list.Seizures) {
			return nil, fmt.Errorf("%s: it counts %d seizures in %s, but gives the times of %d", path, n, name, len(list.Seizures))
		}
	}
	return lists, nil
}
