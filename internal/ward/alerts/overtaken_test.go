package alerts

import (
	"testing"
	"time"

	"github.com/ictal/ictal/stream"
)

func TestOnlyAHeldUpRequestYieldsToALaterReview(t *testing.T) {
	began := time.Unix(100, 0)
	for name, c := range map[string]struct {
		held, stored time.Duration
		note         string
		want         bool
	}{
		"reviewed during a freeze":      {4 * time.Second, 3 * time.Second, "newer", true},
		"reviewed before the request":   {4 * time.Second, -time.Second, "older", false},
		"only silenced during a freeze": {4 * time.Second, 3 * time.Second, "", false},
		"the other clock is ahead":      {time.Millisecond, time.Minute, "older", false},
	} {
		if got := overtaken(began, began.Add(c.held), &stream.Acknowledgement{At: began.Add(c.stored), Note: c.note}); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
