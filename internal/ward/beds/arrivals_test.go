package beds

import (
	"testing"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

func second(s float64) time.Time {
	return time.Unix(1e9, 0).Add(time.Duration(s * float64(time.Second)))
}

func TestTheSteadyClockNeverGoesBack(t *testing.T) {
	var c steadyClock
	for i, step := range [][2]float64{{0, 0}, {1, 1}, {-118, 1}, {-117, 2}, {-117.5, 2}, {-110, 9.5}} {
		if got := c.at(store.Place{Seq: uint64(i + 1), Time: second(step[0])}); !got.Equal(second(step[1])) {
			t.Errorf("a stamp of %g s gives %v", step[0], got.Sub(second(0)))
		}
	}
}

func TestLagIsOnlyWhatTheWayAdds(t *testing.T) {
	// Each case gives, for the frame that starts at a second of the signal, its stamp and when it arrives.
	for name, c := range map[string]struct {
		times       func(s float64) (stamp, arrival float64)
		least, most float64
	}{
		"a clock that is an hour off":      {func(s float64) (float64, float64) { return s - 3600, s }, 0, 0},
		"a clock that steps back":          {func(s float64) (float64, float64) { return s - 100*float64(int(s/200)), s }, 0, 0},
		"a crystal that is 1% slow":        {func(s float64) (float64, float64) { return s, 1.01 * s }, 0, 0},
		"a wrong rate, with a true clock":  {func(s float64) (float64, float64) { return 2 * s, 2 * s }, 0, 0},
		"a fast replay":                    {func(s float64) (float64, float64) { return s, s / 10 }, 0, 0},
		"bursts":                           {func(s float64) (float64, float64) { return s, float64(int(s/4)) * 4 }, 0, 1},
		"a link with a third of real time": {func(s float64) (float64, float64) { return s, 3 * s }, 1100, 1200},
	} {
		var m lagMeter
		for s := range 600 {
			stamp, arrival := c.times(float64(s))
			m.observe(second(arrival), &stream.Frame{Index: int64(100 * s), Time: second(stamp), Rate: 100, Samples: [][]float32{make([]float32, 100)}})
		}
		if got := m.lag.Seconds(); got < c.least || got > c.most {
			t.Errorf("%s: %g s", name, got)
		}
	}
}
