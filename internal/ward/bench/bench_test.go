package bench

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
)

func TestSearchEndsWithinATenthOfTheLimit(t *testing.T) {
	for _, limit := range []int{0, 1, 7, 50, 333, 4000} {
		trials := 0
		best, err := Search(func(beds int) (*Trial, error) {
			trials++
			return &Trial{Beds: beds, Held: beds <= limit, Cores: float64(beds) / 500}, nil
		})
		if err != nil || trials > 20 || (best == nil) != (limit == 0) || best != nil && (best.Beds > limit || best.Beds*11 < limit*10) {
			t.Errorf("limit %d: found %+v in %d trials, error %v", limit, best, trials, err)
		}
	}
}

func TestAWardThatIsNotHeldSaysWhy(t *testing.T) {
	for want, trial := range map[string]Trial{"3 of 9 windows": {Windows: 9, Missing: 3}, "took 140 ms": {Latency: Latency{P99: 140}}} {
		if got := trial.Shortfall(); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestATrialCountsItsWindows(t *testing.T) {
	trial, err := Run(t.Context(), config.Default(), 5, 2*time.Second, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	if trial.Windows != 15 || trial.Missing < 0 || trial.Missing == trial.Windows || !(trial.Latency.P50 > 0) || !(trial.Memory > 0) {
		t.Errorf("%+v", trial)
	}
}
