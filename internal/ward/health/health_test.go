package health

import (
	"bufio"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAnUnreadLogDropsLinesCountsThemAndSaysSo(t *testing.T) {
	r, w := io.Pipe()
	l := NewLog(slog.New(slog.NewTextHandler(w, nil)))
	const lines = 2 * logQueue
	for range lines {
		l.With("bed", "a").Info("line")
	}
	written := int64(0)
	for read := bufio.NewScanner(r); read.Scan() && !strings.Contains(read.Text(), "were dropped"); {
		written++
	}
	if l.Close(); l.Dropped() == 0 || written+l.Dropped() != lines {
		t.Errorf("%d were written and %d dropped, of %d", written, l.Dropped(), lines)
	}
}

func TestAnEventClearsByItselfAndAStandingProblemDoesNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := NewProblems(slog.New(slog.DiscardHandler))
		p.Set("disk", "full")
		p.Happened("point", "refused")
		both := p.List()
		time.Sleep(briefly + time.Second)
		if !slices.Equal(both, []string{"full", "refused"}) || !slices.Equal(p.List(), []string{"full"}) {
			t.Errorf("%v, and later %v", both, p.List())
		}
	})
}
