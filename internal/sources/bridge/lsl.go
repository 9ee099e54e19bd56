package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/sources/lsl"
)

// LSL says which stream to read, and how.
type LSL struct {
	Name string // empty: the only one of type EEG
	Peer string // empty: any host
	// Unit, unless empty, overrules the stream's own. Its values are multiplied by Scale first.
	Unit  string
	Scale float64
}

// SearchTime is how long streams are given to answer.
const SearchTime = 600 * time.Millisecond

// errUnfit marks what waiting will not cure.
type errUnfit struct{ error }

// LSL publishes a stream until ctx ends. It fails only before its first sample: after that it waits for any fault to
// pass, because nobody may be there to start it again.
func (b *Bridge) LSL(ctx context.Context, o LSL) error {
	var current *lslSession
	for ctx.Err() == nil {
		info, err := o.find(ctx, current)
		if err == nil && (current == nil || current.info.UID != info.UID) {
			var next *lslSession
			if next, err = b.newLSLSession(ctx, o, info); err == nil {
				current = next
			}
		}
		if err == nil {
			err = current.read(ctx)
		}
		switch {
		case ctx.Err() != nil:
		case current != nil && current.out.err != nil:
			return current.out.err
		case current == nil && errors.As(err, &errUnfit{}):
			return err
		default:
			b.status("%v", err)
			pause(ctx, 200*time.Millisecond)
		}
	}
	return nil
}

// find keeps to the source that was read before, so that another patient's amplifier never takes its place.
func (o LSL) find(ctx context.Context, before *lslSession) (lsl.Info, error) {
	all, err := lsl.Resolve(ctx, o.Peer, SearchTime)
	if err != nil {
		return lsl.Info{}, errUnfit{fmt.Errorf("cannot look for streams: %w", err)}
	}
	wanted, matches := "of type EEG", func(i lsl.Info) bool { return strings.EqualFold(i.Type, "EEG") }
	switch {
	case before != nil:
		wanted, matches = before.info.String(), before.sameSource
	case o.Name != "":
		wanted, matches = fmt.Sprintf("named %q", o.Name), func(i lsl.Info) bool { return i.Name == o.Name }
	}
	found := slices.DeleteFunc(slices.Clone(all), func(i lsl.Info) bool { return !matches(i) })
	if isEEG := func(i lsl.Info) bool { return strings.EqualFold(i.Type, "EEG") }; slices.ContainsFunc(found, isEEG) {
		found = slices.DeleteFunc(found, func(i lsl.Info) bool { return !isEEG(i) }) // some programs give their markers the same name
	}
	if before != nil && len(found) > 1 {
		found = slices.DeleteFunc(found, func(i lsl.Info) bool { return i.UID == before.info.UID }) // it has been replaced
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return lsl.Info{}, errUnfit{fmt.Errorf("%d streams match: %s; choose one with --name and --peer, or give them different names", len(found), names(found))}
	case before != nil && slices.ContainsFunc(all, func(i lsl.Info) bool { return i.Name == before.info.Name && i.SourceID != before.info.SourceID }):
		return lsl.Info{}, fmt.Errorf("waiting for the stream %s; one of that name has another source_id, so it may be another patient's; "+
			"if it is this bed's, start the bridge again, with --name so that it takes up such restarts", wanted)
	case len(all) > 0:
		return lsl.Info{}, fmt.Errorf("waiting for the stream %s; there is only %s", wanted, names(all))
	}
	return lsl.Info{}, fmt.Errorf("waiting for the stream %s; start the amplifier's program, and name its host with --peer if a router or a firewall lies between", wanted)
}

func names(streams []lsl.Info) string {
	var list []string
	for _, info := range streams[:min(len(streams), 10)] {
		list = append(list, info.String())
	}
	return strings.Join(list, ", ")
}

func (s *lslSession) sameSource(other lsl.Info) bool {
	// Many programs make their source_id up at each start, and many give every amplifier the same one.
	return other.Name == s.info.Name && other.Type == s.info.Type && cmp.Or(other.Hostname, other.Host.String()) == cmp.Or(s.info.Hostname, s.info.Host.String()) &&
		(other.SourceID == s.info.SourceID || s.options.Name != "" || s.options.Peer != "")
}
