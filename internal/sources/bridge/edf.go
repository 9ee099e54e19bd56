package bridge

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/files/edf"
)

const (
	pollEvery = 100 * time.Millisecond
	// A file that has not grown for this long is worth a word.
	stalled = 15 * time.Second
)

// follower goes from one recording to the next.
type follower struct {
	*Bridge
	path    string
	current *growing // nil before the first
	// passed has the files that were there when the current one was chosen. Only a newcomer, or one that has grown
	// since, can be the next.
	passed map[string]fs.FileInfo
	// refused is what was last said of a file that could not be taken up.
	refused string
}

// EDF publishes a recording, or the newest in a folder, as it is written, until ctx ends.
func (b *Bridge) EDF(ctx context.Context, path string) error {
	if _, err := os.Stat(path); err != nil {
		if _, noFolder := os.Stat(filepath.Dir(path)); noFolder != nil || !isRecording(path) {
			return fmt.Errorf("%w; give an EDF or BDF file, or the folder that they are written to", err)
		}
	}
	f := &follower{Bridge: b, path: path, passed: map[string]fs.FileInfo{}}
	defer func() {
		if f.current != nil {
			f.current.Close()
		}
	}()
	for more := true; more; more = pause(ctx, pollEvery) {
		if err := f.poll(ctx); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return nil
}

// poll's errors are those that waiting will not cure.
func (f *follower) poll(ctx context.Context) error {
	files, newest := f.list()
	if f.current != nil {
		if err := f.send(ctx); err != nil { // after the listing, so that a file's last records come before the next one's
			return err
		}
	}
	if newest == "" {
		if f.current == nil {
			f.status("waiting for a recording at %s", f.path)
		}
		return nil
	}
	next, err := f.open(newest)
	switch {
	case errors.Is(err, edf.ErrCutShort):
		f.refuse(newest + " ends inside its header; waiting for the rest, so if it is no longer being written, copy it again")
	case err != nil && f.current == nil:
		return err
	case err != nil:
		f.refuse(err.Error())
	case f.current == nil || f.current.yieldsTo(next):
		f.takeUp(next, files)
	default:
		next.Close()
	}
	return nil
}

func (f *follower) refuse(why string) {
	if why != f.refused {
		f.refused = why
		f.Tell(why)
	}
}

func (f *follower) send(ctx context.Context) error {
	g := f.current
	err := g.send(ctx, f.To)
	switch {
	case errors.As(err, &errUnreadable{}):
		f.status("%v", err)
		delete(f.passed, g.Path) // whatever is there now is a new recording
		g.broken = true
	case err != nil:
		return err
	case g.broken:
	case time.Since(g.grew) > stalled && g.Partial(g.info.Size()):
		f.status("%s is cut short inside a record, and has stopped growing; check that the recording is still running", g.Path)
	case time.Since(g.grew) > stalled:
		f.status("%s has stopped growing; check that the recording is still running", g.Path)
	default:
		f.status("following %s at %g Hz: %s", g.Path, g.selection.Rate, strings.Join(g.selection.Labels, ", "))
	}
	return nil
}

func (f *follower) takeUp(next *growing, files map[string]fs.FileInfo) {
	if f.current != nil {
		files[f.current.Path] = f.current.info
		files[next.Path] = next.info
		next.follow(f.current)
		f.current.Close()
	}
	f.passed, f.current, f.refused = files, next, ""
	next.speakTo(f.Tell)
}

func isRecording(path string) bool {
	ending := strings.ToLower(filepath.Ext(path))
	return (ending == ".edf" || ending == ".bdf") && !strings.HasPrefix(filepath.Base(path), ".")
}

// list returns the recordings, and which to go on to: the one written last or, once one is followed, the last newcomer.
func (f *follower) list() (files map[string]fs.FileInfo, next string) {
	files = map[string]fs.FileInfo{}
	paths := []string{f.path}
	if entries, err := os.ReadDir(f.path); err == nil {
		paths = nil
		for _, entry := range entries {
			if isRecording(entry.Name()) {
				paths = append(paths, filepath.Join(f.path, entry.Name()))
			}
		}
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || info.IsDir() {
			continue
		}
		files[path] = info
		if (f.current == nil || f.isNew(path, info)) && (next == "" || !info.ModTime().Before(files[next].ModTime())) {
			next = path
		}
	}
	return files, next
}

// isNew passes over a file that has only been renamed, and one that the present file has outgrown since it was copied in.
func (f *follower) isNew(path string, info fs.FileInfo) bool {
	if old := f.passed[path]; old != nil && os.SameFile(old, info) && (path == f.current.Path || info.Size() == old.Size()) {
		return false
	}
	g := f.current
	return path == g.Path || !os.SameFile(info, g.info) && !info.ModTime().Before(g.info.ModTime().Add(-seam))
}
