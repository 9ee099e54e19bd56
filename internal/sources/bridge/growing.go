package bridge

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/stream"
)

// growing is one recording that is being written.
type growing struct {
	*recording.File
	selection *recording.Selection
	player    *recording.Player
	info      fs.FileInfo // at the last look
	grew      time.Time
	lull      time.Duration // between its last two growths
	broken    bool
	// Its warnings are held until it is taken up, because it may be opened many times before that.
	warnings []string
	tell     func(string)

	session string
	base    int64 // the index of the file's first sample in the session
	next    int64 // one past the last that was sent
	times   clock
	before  *growing // the one that it may go on from, until its first record shows
}

const (
	// backfill is how much of what a file holds already is sent.
	backfill = time.Minute
	// A file goes on from the last if it starts within seam of that one's end: headers give only whole seconds. Up to
	// longestBreak later, it is the same session after a gap.
	seam         = 2 * time.Second
	longestBreak = time.Minute
)

// errUnreadable marks a file that can no longer be followed.
type errUnreadable struct{ error }

func (f *follower) open(path string) (*growing, error) {
	g := &growing{grew: time.Now()}
	g.tell = func(warning string) { g.warnings = append(g.warnings, warning) }
	file, err := recording.Follow(path, func(warning string) { g.tell(warning) })
	if err != nil {
		return nil, err
	}
	g.File = file
	if err := g.prepare(f.Bridge); err != nil {
		file.Close()
		return nil, err
	}
	return g, nil
}

func (g *growing) prepare(b *Bridge) (err error) {
	var labels []string
	for _, s := range g.Signals {
		labels = append(labels, s.Label)
	}
	if labels, err = b.rename(labels); err != nil {
		return fmt.Errorf("%s: %w", g.Path, err)
	}
	for i, label := range labels {
		g.Signals[i].Label = label
	}
	if g.selection, err = g.Select(dsp.Longitudinal); err != nil {
		return err
	}
	if g.info, err = g.Refresh(); err != nil {
		return err
	}
	if g.grew.Sub(g.info.ModTime()) > stalled {
		g.grew = g.info.ModTime() // old EEG must not pass for the present
	}
	// A bridge that is started again gives the file the same session and indices, so the bed's alerts go on.
	sum := sha256.Sum256(fmt.Append(nil, g.Path, g.Start, g.Patient, labels))
	g.session, g.times = fmt.Sprintf("%x", sum[:4]), clock{rate: g.selection.Rate}
	g.player = g.NewPlayer(g.selection, frameLength)
	return nil
}

func (g *growing) speakTo(tell func(string)) {
	for _, warning := range g.warnings {
		tell(warning)
	}
	g.warnings, g.tell = nil, tell
}

func (g *growing) isLike(other *growing) bool {
	return g.Patient == other.Patient && g.selection.Rate == other.selection.Rate && slices.Equal(g.selection.Labels, other.selection.Labels)
}

// yieldsTo reports whether to go on to another file: at once if that starts where this one ends, and otherwise only once
// this one has stopped. So a file that is copied into the folder cannot take the bed from a live recording.
func (g *growing) yieldsTo(next *growing) bool {
	apart := next.Start.Sub(g.player.Start) - seconds(g.player.Seconds)
	goesOn := g.isLike(next) && apart.Abs() <= seam && next.Records > 0
	return g.broken || next.Path == g.Path || goesOn || time.Since(g.grew) > min(seam+2*g.lull, stalled)
}

// follow notes the recording before, whose session this one keeps if it goes on from it.
func (g *growing) follow(before *growing) {
	if before.next == 0 {
		before = before.before // it never held a record
	}
	if before != nil && before.session == g.session {
		g.session = newSession() // the file has been written anew, with the same header
	}
	if before != nil && !before.broken && before.isLike(g) {
		g.before = before
	}
}

func (g *growing) join() {
	before := g.before
	g.before = nil
	lull := g.player.Start.Sub(before.player.Start) - seconds(before.player.Seconds)
	if lull < -seam || lull > longestBreak {
		return
	}
	g.session, g.times, g.base = before.session, before.times, before.next
	if lull > seam {
		g.base += int64(math.Round(lull.Seconds() * g.selection.Rate))
	}
}

// send publishes the records that have become whole.
func (g *growing) send(ctx context.Context, to Publisher) error {
	if g.broken {
		return nil
	}
	info, err := g.Refresh()
	if err == nil && info.Size() < g.info.Size() {
		err = fmt.Errorf("%s has been truncated; waiting for it to be written anew", g.Path)
	}
	if err != nil {
		return errUnreadable{err}
	}
	if info.Size() > g.info.Size() {
		g.grew, g.lull = time.Now(), time.Since(g.grew)
	}
	g.info = info
	if g.next == 0 && g.before == nil {
		err = g.player.KeepLast(backfill)
	}
	var refused error
	if err == nil {
		err = g.player.Play(func(f *dsp.Frame) error {
			refused = to.Publish(ctx, g.frame(f))
			return refused
		})
	}
	if err != nil && refused == nil {
		return errUnreadable{err}
	}
	return refused
}

// frame dates samples by when they were written. A header's start has no zone, and is often made up to hide the patient.
func (g *growing) frame(f *dsp.Frame) *stream.Frame {
	if g.before != nil {
		g.join()
	}
	ahead := g.player.Seconds - float64(f.Index)/f.Rate + float64(g.Unread())*g.RecordSeconds
	out := stream.Frame(*f)
	out.Session, out.Index = g.session, g.base+f.Index
	out.Time = g.times.at(out.Index, g.grew.Add(-seconds(ahead)), time.Now())
	g.next = out.Index + int64(f.Len())
	return &out
}
