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
	type count struct {
		seizures int
		where    string
	}
	lists, promised := map[string]*List{}, map[*List]count{}
	var list *List
	var open *Event
	for i, line := range strings.Split(content, "\n") {
		where := fmt.Sprintf("%s:%d", path, i+1)
		if m := summaryFile.FindStringSubmatch(line); m != nil && open == nil {
			if lists[m[1]] != nil {
				return nil, fmt.Errorf("%s: %s is listed twice; keep one of the two", where, m[1])
			}
			list = &List{}
			lists[m[1]] = list
		} else if m != nil {
			break
		}
		if m := summaryCount.FindStringSubmatch(line); m != nil {
			n, _ := strconv.Atoi(m[1])
			promised[list] = count{n, where}
		}
		m := summaryTime.FindStringSubmatch(line)
		if m == nil {
			continue
		}
		seconds, err := notation{}.seconds("the time", m[2])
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
		if c, ok := promised[list]; ok && c.seizures != len(list.Seizures) {
			return nil, fmt.Errorf("%s: it counts %d seizures in %s, but gives the times of %d", c.where, c.seizures, name, len(list.Seizures))
		}
	}
	return lists, nil
}
