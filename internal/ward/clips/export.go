package clips

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/files/outfile"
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

// isolate cuts off any other alert that reaches into the clip, which would otherwise be taught as background.
func (c *Clip) isolate(alerts []stream.Alert) error {
	from, to := 0, c.Len()
	for _, other := range alerts {
		switch {
		case other.ID == c.Alert.ID || other.Bed != c.Alert.Bed || other.Session != c.Alert.Session:
		case other.Onset.After(c.Alert.Onset):
			to = min(to, c.at(other.Onset))
		case !other.Firing():
			from = max(from, min(c.at(other.Ended), c.at(c.Alert.Onset)))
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

// person names a bed's session, in the letters and digits that BIDS allows.
func person(a *stream.Alert) string {
	sum := sha256.Sum256([]byte(a.Bed + "\n" + a.Session))
	return fmt.Sprintf("sub-%sx%x", strings.NewReplacer("-", "", "_", "").Replace(a.Bed), sum[:4])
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
	cells := []string{a.Acknowledged.Verdict, a.Acknowledged.By, a.Acknowledged.Note, a.ID}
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
	if !names.Valid(c.Alert.Bed) { // it goes into a path
		return "", false, errDamaged
	}
	table, err := c.events()
	if err != nil {
		return "", false, err
	}
	who := person(&c.Alert)
	stem := filepath.Join(dir, who, fmt.Sprintf("%s_task-alert_run-%s", who, c.Alert.Onset.UTC().Format("20060102150405")))
	// A clip goes on growing for a while after its alert, which is no reason to write it again.
	if there, err := os.ReadFile(stem + "_events.tsv"); err == nil && bytes.HasSuffix(there, review(table)) {
		if _, err := os.Stat(stem + "_eeg.edf"); err == nil {
			return stem + "_eeg.edf", false, nil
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
	return stem + "_eeg.edf", len(missing) > 0, nil
}
