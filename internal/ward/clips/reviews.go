package clips

import (
	"bytes"
	"fmt"
	"os"
	"time"

	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/stream"
)

const reviewsEnding = "_reviews.tsv"

func reviewRow(r stream.Acknowledgement) []byte {
	stamp := func(t time.Time) string {
		if t.IsZero() {
			return "n/a"
		}
		return t.UTC().Format(time.RFC3339Nano)
	}
	return fmt.Appendf(nil, "%s\t%s\t%s\t%s\t%s\t%s\n", stamp(r.At), text.Cell(r.By), text.Cell(r.Verdict), text.Cell(r.Note), stamp(r.Onset), stamp(r.End))
}

// writeReviews keeps every review beside a recording. It adds those that are new, and takes none away.
func (c *Clip) writeReviews(stem string) error {
	there, _ := os.ReadFile(stem + reviewsEnding) // if it cannot be read, neither can it be written
	table := there
	if len(table) == 0 {
		table = []byte("at\tby\tverdict\tnote\tcorrected_onset\tcorrected_end\n")
	}
	for _, r := range c.Alert.Reviews {
		if row := reviewRow(r); !bytes.Contains(table, row) {
			table = append(table, row...)
		}
	}
	if len(table) == len(there) {
		return nil
	}
	return outfile.Write(stem+reviewsEnding, table)
}

// sameTimes reports whether an earlier export knew of every correction.
func (c *Clip) sameTimes(stem string) bool {
	there, _ := os.ReadFile(stem + reviewsEnding)
	for _, r := range c.Alert.Reviews {
		if !r.Onset.IsZero() && !bytes.Contains(there, reviewRow(r)) {
			return false
		}
	}
	return true
}
