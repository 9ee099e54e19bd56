package main

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyLongWorkLogsItsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for length, want := range map[time.Duration]int{time.Second: 0, 25 * time.Second: 1, time.Hour: 9} {
			var log strings.Builder
			p := newProgress("scoring", 100)
			p.bar, p.log = nil, &log
			for range 100 {
				time.Sleep(length / 100)
				p.step()
			}
			if got := strings.Count(log.String(), "left\n"); got < want || got > 2*want {
				t.Errorf("in %v:\n%s", length, &log)
			}
		}
	})
}
