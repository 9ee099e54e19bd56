package clips

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// Tally is what became of the clips in an export.
type Tally struct {
	Written, Present, Differing int // Present were in the folder already, and so were Differing, but not as they are now
	Unreviewed, Firing, Expired int
}

var errDiffers = errors.New("is already there with other contents, and is left as it is; remove it and its companion to export the clip anew")

// Export writes each clip whose verdict is seizure or not_seizure into dir, as a recording and an events file. It
// tells wrote of each new recording, and warn of each clip that it has to leave out.
func Export(ctx context.Context, from Client, dir string, wrote, warn func(string)) (t Tally, err error) {
	alerts, err := from.List(ctx)
	if err != nil {
		return t, err
	}
	for _, a := range alerts {
		if v := verdict(&a); v != "seizure" && v != "not_seizure" {
			t.Unreviewed++
			continue
		} else if a.Firing() {
			t.Firing++
			continue
		} else if Superseded(&a, alerts) {
			continue
		}
		c, err := Load(ctx, from, a)
		if err == nil {
			err = c.isolate(alerts)
		}
		path, fresh := "", false
		if err == nil {
			path, fresh, err = c.write(dir)
		}
		switch {
		case errors.Is(err, ErrNoClip), errors.Is(err, errDamaged):
			t.Expired++
			warn(fmt.Sprintf("%s: %v", a.ID, err))
		case errors.Is(err, errDiffers):
			t.Differing++
			warn(err.Error())
		case err != nil:
			return t, err
		case fresh:
			t.Written++
			wrote(path)
		default:
			t.Present++
		}
	}
	return t, nil
}

// Superseded reports whether a clinician has marked a seizure that overlaps an alert or an earlier mark, and so stands for it.
func Superseded(a *stream.Alert, all []stream.Alert) bool {
	return slices.ContainsFunc(all, func(mark stream.Alert) bool {
		later := a.Reason != store.Marked || mark.Sounded.After(a.Sounded)
		return later && mark.Reason == store.Marked && verdict(&mark) == "seizure" && Overlap(a, &mark)
	})
}

// Overlap reports whether two of one patient's alerts or marks share any time.
func Overlap(a, b *stream.Alert) bool {
	from, to := a.Span()
	otherFrom, otherTo := b.Span()
	return a.Bed == b.Bed && a.Stay == b.Stay && (to.IsZero() || otherFrom.Before(to)) && (otherTo.IsZero() || from.Before(otherTo))
}

// isolate cuts off any other seizure that reaches into the clip, which would otherwise be taught as background. So would
// the rest of a marked seizure whose end nobody gave.
func (c *Clip) isolate(alerts []stream.Alert) error {
	from, to := 0, c.Len()
	onset, end := c.Alert.Span()
	if c.Alert.Reason == store.Marked && !slices.ContainsFunc(c.Alert.Reviews, func(r stream.Acknowledgement) bool { return !r.End.IsZero() }) {
		to = c.at(end)
	}
	for _, other := range alerts {
		otherOnset, otherEnd := other.Span()
		switch {
		case other.ID == c.Alert.ID || other.Bed != c.Alert.Bed || other.Stay != c.Alert.Stay || Superseded(&other, alerts):
		case otherOnset.After(onset):
			to = min(to, c.at(otherOnset))
		case !other.Firing():
			from = max(from, min(c.at(otherEnd), c.at(onset)))
		}
	}
	// EDF holds whole records, and filling the last would make samples up.
	if second := int(c.Rate); float64(second) == c.Rate {
		to -= (to - from) % second
	}
	if c.keep(from, to); c.Onset >= c.Len() || c.Len() == 0 {
		return ErrNoClip
	}
	return nil
}

// person names a stay, in the letters and digits that BIDS allows.
func person(a *stream.Alert) string {
	return fmt.Sprintf("sub-%sx%s", strings.NewReplacer("-", "", "_", "").Replace(a.Bed), a.Stay)
}

var reviewColumns = []string{"verdict", "by", "note", "alert"}

// review is the end of an events file, from the tab before its last row's verdict.
func review(table []byte) []byte {
	from := len(table)
	for range reviewColumns {
		from = bytes.LastIndexByte(table[:from], '\t')
	}
	return table[from:]
}

func (c *Clip) events() ([]byte, error) {
	a, seconds := &c.Alert, c.seconds(c.Len())
	var notes []string
	for _, review := range a.Reviews {
		if review.Note != "" {
			notes = append(notes, review.Note)
		}
	}
	cells := []string{a.Judged().Verdict, a.Judged().By, strings.Join(notes, "; "), a.ID}
	row := events.Row{Event: events.Event{End: seconds}, Background: true, Extra: cells}
	if verdict(a) == "seizure" {
		row.Onset, row.End = c.span()
		row.Background, row.Confidence, row.Channels = false, a.Score, a.Channels
	}
	var table bytes.Buffer
	err := events.Write(&table, c.Start().UTC(), seconds, reviewColumns, []events.Row{row})
	return table.Bytes(), err
}

// write puts the events first, so that no recording is ever there without them.
func (c *Clip) write(dir string) (recording string, fresh bool, err error) {
	if !names.Valid(c.Alert.Bed) || !names.Valid(c.Alert.Stay) { // they go into a path
		return "", false, errDamaged
	}
	table, err := c.events()
	if err != nil {
		return "", false, err
	}
	who := person(&c.Alert)
	stem := filepath.Join(dir, who, fmt.Sprintf("%s_task-alert_run-%s", who, c.Alert.Onset.UTC().Format("20060102150405")))
	// A clip goes on growing for a while after its alert, which is no reason to write it again.
	if there, err := os.ReadFile(stem + "_events.tsv"); err == nil && bytes.HasSuffix(there, review(table)) && c.sameTimes(stem) {
		if _, err := os.Stat(stem + "_eeg.edf"); err == nil {
			return stem + "_eeg.edf", false, c.writeReviews(stem)
		}
	}
	type file struct {
		path string
		data []byte
	}
	var missing []file
	for _, f := range []file{{stem + "_events.tsv", table}, {stem + "_eeg.edf", c.EDF()}} {
		switch there, err := os.ReadFile(f.path); {
		case errors.Is(err, fs.ErrNotExist):
			missing = append(missing, f)
		case err != nil:
			return "", false, err
		case !slices.Equal(there, f.data):
			return "", false, fmt.Errorf("%s %w", f.path, errDiffers)
		}
	}
	if err := os.MkdirAll(filepath.Dir(stem), 0o700); err != nil { // the EEG is a patient's
		return "", false, err
	}
	for _, f := range missing {
		if err := outfile.Write(f.path, f.data); err != nil {
			return "", false, err
		}
	}
	return stem + "_eeg.edf", len(missing) > 0, c.writeReviews(stem)
}
