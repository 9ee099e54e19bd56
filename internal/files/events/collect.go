package events

import (
	"cmp"
	"fmt"
	"slices"
)

// note is a row of a table or an annotation of a recording, with what its text says.
type note struct {
	Event
	reading
	text string
	// noEnd, unless nil, is the error to give if nothing says when the seizure ended.
	noEnd error
}

const (
	// A second onset or end that comes within this many seconds only repeats the first, as for another channel.
	repeat = 10
	// A seizure's onsets on the EEG and at the bedside may lie further apart, and so may its ends.
	sourcedRepeat = 120
	// Some systems give every note a length, of up to this many seconds.
	markerLength = 1
	// A seizure of fewer seconds is likelier to be a marker, or in another unit.
	shortest = 3
	// A bare "End" that comes later than this may be the end of something else.
	bareReach = 300
)

// collector pairs starts with ends.
type collector struct {
	list *List
	open *note // a start that awaits its end
	last *note // what began the latest seizure, or ended it
}

// collect fills a list from its notes, which may be in any order.
func collect(list *List, notes []note) error {
	slices.SortStableFunc(notes, func(a, b note) int { return cmp.Compare(a.Onset, b.Onset) })
	c := collector{list: list}
	for i := range notes {
		n := &notes[i]
		switch {
		case n.bare && c.open != nil:
			n.doubtful = n.Onset-c.open.Onset > bareReach
		case n.bare && !c.outlastsSigns(n):
			n.Meaning = PassedOver
		}
		list.Texts.add(n)
		var err error
		switch {
		case n.Meaning == SeizureEnd:
			err = c.end(n)
		case n.Meaning == Seizure && n.End > n.Onset:
			c.span(n)
		case n.Meaning == Seizure:
			err = c.start(n)
		}
		if err != nil {
			return err
		}
	}
	if err := c.abandon(); err != nil {
		return err
	}
	list.Seizures = merged(list.Seizures)
	for _, e := range list.Seizures {
		if length := e.End - e.Onset; length > 0 && length < shortest {
			list.warn("%s: the seizure lasts only %.3g s; check that its end is given, and that times are in seconds", e.Where, length)
		}
	}
	return nil
}

// outlastsSigns reports whether n ends on the EEG a seizure that has so far ended only at the bedside.
func (c *collector) outlastsSigns(n *note) bool {
	return c.last != nil && c.last.Meaning == SeizureEnd && c.last.bedside && n.sourced && !n.bedside
}

func repeats(first, second *note, apart float64) bool {
	if first.number != "" && second.number != "" && first.number != second.number {
		return false
	}
	return apart <= repeat || apart <= sourcedRepeat && (first.sourced || second.sourced) && first.text != second.text
}

func (c *collector) latest() *Event { return &c.list.Seizures[len(c.list.Seizures)-1] }

func (c *collector) span(n *note) {
	if c.open != nil && repeats(c.open, n, n.Onset-c.open.Onset) && n.End-n.Onset > markerLength {
		n.Onset, c.open = c.open.Onset, nil
	}
	c.list.Seizures, c.last = append(c.list.Seizures, n.Event), n
}

func (c *collector) start(n *note) error {
	inside := len(c.list.Seizures) > 0 && c.last.Meaning == Seizure && n.Onset < c.latest().End
	if inside || c.open != nil && repeats(c.open, n, n.Onset-c.open.Onset) {
		return nil
	}
	err := c.abandon()
	c.open = n
	return err
}

// abandon gives up on an end for the open seizure.
func (c *collector) abandon() error {
	n := c.open
	if c.open = nil; n == nil {
		return nil
	}
	c.list.Seizures, c.last = append(c.list.Seizures, n.Event), n
	c.list.Endless = append(c.list.Endless, fmt.Errorf(
		`%s has no duration and no "seizure end" after it; add either, or name the text that ends it with --end-text`, n.Where))
	return n.noEnd
}

func (c *collector) end(n *note) error {
	switch {
	case c.open != nil && c.open.number != "" && n.number != "" && c.open.number != n.number:
		return fmt.Errorf("%s has no end, and %s no start; add them", c.open.Where, n.Where)
	case c.open != nil:
		c.list.Seizures, c.open = append(c.list.Seizures, Event{c.open.Onset, n.Onset, c.open.Where}), nil
	case c.last != nil && c.last.Meaning == Seizure && (c.last.start || c.last.End-c.last.Onset <= markerLength):
		c.latest().End = max(c.latest().End, n.Onset)
	case c.last == nil || !repeats(c.last, n, n.Onset-c.latest().End):
		return fmt.Errorf(`%s ends no seizure; add a "seizure start" before it, or name the text that starts it with --seizure-text`, n.Where)
	case c.last.Meaning == SeizureEnd && !n.bedside: // the last end on the EEG counts, however long the signs go on
		c.latest().End = max(c.latest().End, n.Onset)
	}
	c.last = n
	return nil
}

// merged joins seizures that overlap or touch, as the rows for one seizure's channels do.
func merged(seizures []Event) (joined []Event) {
	slices.SortStableFunc(seizures, ByOnset)
	for _, e := range seizures {
		if last := len(joined) - 1; last >= 0 && e.Onset <= joined[last].End {
			joined[last].End = max(joined[last].End, e.End)
		} else {
			joined = append(joined, e)
		}
	}
	return joined
}
