package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

type record struct {
	From, Began    int64
	Events, Before []struct {
		From, To int64
		Counts   bool
	}
}

func lastHour(t *testing.T, d *testenv.Daemon, bed string) (r record) {
	t.Helper()
	_, body := d.Get("/api/beds/" + bed + "/record?hours=1")
	must(t, json.Unmarshal([]byte(body), &r))
	return r
}

func TestAMarkThatIsDrawnOutAndCorrectedIsStillOneSeizure(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	w, e := join(t, d.NATS), quiet(200).faintSeizure(60, 150)
	e.send(t, w.Client, "icu-1", 0, 200)
	w.scoredTo("icu-1", 200)
	w.markSeizure(e, 60, 70)
	w.markSeizure(e, 60, 150)
	last := w.markSeizure(e, 62, 148)
	if r := lastHour(t, d, "icu-1"); len(r.Events) != 1 || r.Events[0].To != e.at(148).UnixMilli() || !r.Events[0].Counts {
		t.Errorf("%+v", r)
	}
	w.learning("one lesson", func(l *stream.Learning) bool {
		return active(l) && len(l.Lessons) == 1 && l.Lessons[0].ID == last.ID && l.Lessons[0].Onset.Equal(e.at(62))
	})
}

func TestTheRecordHoldsAcrossALongGapAndASlowClock(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	w, early, late := join(t, d.NATS), quiet(60), quiet(30)
	_, err := w.Admit(t.Context(), "icu-1", "Ann", "A. Nurse")
	must(t, err)
	// The monitor's clock is an hour slow, and it was away for 65 minutes.
	late.Session, late.Time = "s2", late.at(-3630)
	early.Time = late.at(-66 * 60)
	early.send(t, w.Client, "icu-1", 0, 60)
	w.scoredTo("icu-1", 60)
	w.markSeizure(early, 10, 40)
	late.send(t, w.Client, "icu-1", 0, 30)
	testenv.Eventually(t, "the second session", func() bool { return len(w.scoresOf("icu-1")) == 113+53 })
	if _, page := d.Get(fmt.Sprint("/api/beds/icu-1/eeg?from=", late.Time.UnixMilli())); !strings.Contains(page, "Fp1-F7") {
		t.Errorf("the EEG just after the gap is %.200s", page)
	}
	run(t, 0, "mark", "icu-1", "drug", "--nats", d.NATS)
	r := lastHour(t, d, "icu-1")
	if len(r.Before) != 1 || len(r.Events) != 1 || time.UnixMilli(r.Events[0].From).Sub(late.at(30)).Abs() > testenv.Patience {
		t.Errorf("%+v", r)
	}
}

func TestLearningAndTheRecordGoOnAfterTheMonitorsClockStepsBack(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	w, e := join(t, d.NATS), quiet(160).faintSeizure(110, 140)
	e.send(t, w.Client, "icu-1", 0, 40)
	e.Time = e.at(-3600)
	e.send(t, w.Client, "icu-1", 40, 160)
	w.scoredTo("icu-1", 160)
	w.markSeizure(e, 110, 140)
	w.learning("a model", active)
	if r := lastHour(t, d, "icu-1"); r.Began > e.at(41).UnixMilli() {
		t.Errorf("the record begins %v after the step", time.UnixMilli(r.Began).Sub(e.at(40)))
	}
}
