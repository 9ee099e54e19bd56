package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// faintSeizure lays a smooth rhythm over the right temporal leads, which the general models alone do not alert on.
func (e *eeg) faintSeizure(from, to int) *eeg {
	for name, size := range map[string]float64{"T8": 100, "F8": -50, "P8": 30, "C4": 40} {
		x := e.Samples[slices.Index(e.Channels, name)]
		for i := from * rate; i < to*rate; i++ {
			x[i] += float32(size * math.Sin(2*math.Pi*5*float64(i)/rate))
		}
	}
	return e
}

// taught is the bed that the helpers below are about.
const taught = "icu-1"

func (w *ward) markSeizure(e *eeg, from, to float64) stream.Mark {
	w.t.Helper()
	m, err := w.Mark(w.t.Context(), stream.Mark{Bed: taught, By: "Dr B", Kind: "seizure", Onset: e.at(from), End: e.at(to)})
	must(w.t, err)
	return m
}

// learning waits until what a bed has learned passes a test.
func (w *ward) learning(what string, wanted func(*stream.Learning) bool) (l *stream.Learning) {
	w.t.Helper()
	testenv.Eventually(w.t, what, func() bool {
		ctx, cancel := context.WithTimeout(w.t.Context(), 5*time.Second)
		defer cancel()
		beds, _ := w.Beds(ctx)
		i := slices.IndexFunc(beds, func(b stream.Bed) bool { return b.Bed == taught })
		if i < 0 {
			return false
		}
		l = beds[i].Learning
		return wanted(l)
	})
	return l
}

func active(l *stream.Learning) bool   { return l != nil && l.Active }
func inactive(l *stream.Learning) bool { return l != nil && !l.Active }

func mentions(part string) func(*stream.Learning) bool {
	return func(l *stream.Learning) bool { return l != nil && strings.Contains(fmt.Sprint(*l), part) }
}

// advisedFrom sends EEG a second at a time until its scores do, or do not, include the patient's model.
func (w *ward) advisedFrom(e *eeg, second int, want bool) int {
	w.t.Helper()
	testenv.Eventually(w.t, fmt.Sprint("scores in which patient is ", want), func() bool {
		e.send(w.t, w.Client, taught, second, second+1)
		second++
		scores := w.storedTo(taught, second)
		_, advised := scores[len(scores)-1].Models["patient"]
		if advised != want {
			time.Sleep(200 * time.Millisecond) // the recording must last
		}
		return advised == want
	})
	return second
}

func TestAMissedSeizureIsMarkedAndTheNextIsFoundAfterACrash(t *testing.T) {
	t.Parallel()
	d := serveOutside(t, patient)
	w, e := join(t, d.NATS), quiet(300).faintSeizure(60, 90).faintSeizure(200, 230)
	for _, bed := range []string{"icu-1", "untaught"} {
		e.send(t, w.Client, bed, 0, 120)
		w.scoredTo(bed, 120)
	}
	mark := w.markSeizure(e, 60, 90)
	if l := w.learning("a model", active); len(l.Lessons) != 1 || l.Lessons[0].ID != mark.ID || !l.Lessons[0].Used {
		t.Fatalf("%+v", l)
	}
	contains(t, run(t, 0, "beds", "--nats", d.NATS), "learned from the seizure at "+e.at(60).Local().Format(time.TimeOnly))
	d.Kill()
	d.Start()
	d.AwaitReady()
	for _, bed := range []string{"icu-1", "untaught"} {
		e.send(t, w.Client, bed, 120, 240)
		w.scoredTo(bed, 240)
	}
	if a := w.alert("icu-1", "seizure", firing); a.Raised.Before(e.at(200)) || a.Raised.After(e.at(230)) {
		t.Errorf("the alert came at %v", a.Raised.Sub(e.Time))
	}
	if got := w.alertsOf("untaught", "seizure"); len(got) > 0 {
		t.Errorf("the general models find it too, so the test shows nothing: %+v", got)
	}
	general := map[int64]float64{}
	for _, s := range w.storedScores("untaught") {
		general[s.Index] = s.Score
	}
	odds := func(p float64) float64 { return math.Log(p / (1 - p)) }
	for _, s := range w.storedScores("icu-1") {
		if own := odds(s.Models["patient"]); s.Index > 130*rate && !(math.Abs(odds(s.Score)-odds(general[s.Index])-own) < 0.15 && own > -1.001 && own < 1.501) {
			t.Fatalf("%+v, where the general score is %g", s, general[s.Index])
		}
	}

	// With nobody admitted, a new session is another patient.
	next := quiet(10)
	next.Session, next.Time = "s2", e.at(240)
	next.send(t, w.Client, "icu-1", 0, 10)
	w.learning("the model to be forgotten", func(l *stream.Learning) bool { return l == nil })
	for _, s := range w.storedScores("icu-1") {
		if _, advised := s.Models["patient"]; advised && s.Session == "s2" {
			t.Fatalf("%+v", s)
		}
	}
	testenv.Eventually(t, "the stored model to go", func() bool {
		msg, err := testenv.Stream(t, w.conn, "KV_ictal_learned").GetLastMsgForSubject(t.Context(), "$KV.ictal_learned.icu-1")
		return err == nil && string(msg.Data) == `{"version":1,"bed":"icu-1"}`
	})
}

func TestLearningFollowsVerdictsSettingsResetsAndStays(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, "learn: false")
	w, e := join(t, d.NATS), quiet(600).faintSeizure(60, 90)
	_, err := w.Admit(t.Context(), "icu-1", "Ann", "A. Nurse")
	must(t, err)
	e.send(t, w.Client, "icu-1", 0, 120)
	w.scoredTo("icu-1", 120)
	id := w.markSeizure(e, 60, 90).ID
	d.Configure(patient)
	at := w.advisedFrom(e, 120, true)

	w.review(id, "Dr B", "", "not_seizure")
	at = w.advisedFrom(e, at, false)
	w.review(id, "Dr C", "", "seizure")
	w.learning("a contradiction", mentions("contradict"))
	w.review(id, "Dr B", "", "seizure")
	at = w.advisedFrom(e, at, true)

	d.Configure(patient, "beds: {icu-1: {learn: false}}")
	at = w.advisedFrom(e, at, false)
	d.Configure(patient)
	at = w.advisedFrom(e, at, true)

	contains(t, run(t, 0, "unlearn", "icu-1", "--by", "Dr C", "--nats", d.NATS), "reset by Dr C")
	at = w.advisedFrom(e, at, false)
	contains(t, run(t, 1, "unlearn", "icu-9", "--nats", d.NATS), "has learned nothing")
	w.review(id, "Dr B", "on second thoughts", "seizure")
	at = w.advisedFrom(e, at, true)

	// An admitted patient's model outlasts a restart of the monitor, but not a change of montage.
	other := *e
	other.Session, other.Time, other.Channels, other.Samples = "s2", e.at(float64(at)), e.Channels[:9], e.Samples[:9]
	other.send(t, w.Client, "icu-1", 0, 5)
	w.learning("word of the montage", func(l *stream.Learning) bool {
		other.send(t, w.Client, "icu-1", at, at+5)
		at += 5
		time.Sleep(time.Second) // the recording must last
		return mentions("leads")(l) && !l.Active
	})
	w.review(id, "Dr B", "with fewer leads", "seizure")
	w.learning("a model of the new montage", active)
	same := *e
	same.Session, same.Time = "s3", other.at(float64(at))
	same.send(t, w.Client, "icu-1", 0, 10)
	w.learning("the model to apply again", active)

	_, err = w.Discharge(t.Context(), "icu-1", "A. Nurse")
	must(t, err)
	same.send(t, w.Client, "icu-1", 10, 20)
	w.learning("the model to be forgotten", func(l *stream.Learning) bool { return l == nil })
}

func TestWhatCannotBeLearnedFromChangesNothingAndSaysWhy(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	w, e := join(t, d.NATS), quiet(200).faintSeizure(0, 30).faintSeizure(100, 130)
	for _, x := range e.Samples {
		clear(x[70*rate : 90*rate])
	}
	e.send(t, w.Client, "icu-1", 0, 32)
	w.scoredTo("icu-1", 32)
	first := w.markSeizure(e, 0, 30)
	w.learning("a wait for background", mentions("ordinary EEG"))
	e.send(t, w.Client, "icu-1", 32, 100)
	w.learning("a model", active)
	model := func() string {
		msg, err := testenv.Stream(t, w.conn, "KV_ictal_learned").GetLastMsgForSubject(t.Context(), "$KV.ictal_learned.icu-1")
		must(t, err)
		fitted, _, _ := strings.Cut(string(msg.Data), `"taught"`)
		return fitted
	}
	before := model()
	w.scoredTo("icu-1", 100)
	w.markSeizure(e, 95, 98)
	w.learning("word of a short seizure", mentions("it lasts 3 s"))
	w.markSeizure(e, 72, 88)
	w.learning("word of flat leads", mentions("flat"))
	if after := model(); after != before {
		t.Errorf("the model changed from %.200s to %.200s", before, after)
	}

	// Its frames and its clip run out, and then the first seizure is looked at again.
	testenv.Eventually(t, "the clip", func() bool { return d.Metric(`ictal_clips_total{result="kept"}`) >= 1 })
	must(t, testenv.Stream(t, w.conn, "ictal_frames").Purge(t.Context()))
	w.markSeizure(e, 1, 30)
	if l := w.learning("a wait for background", mentions("ordinary EEG")); !l.Active {
		t.Errorf("a corrected onset cost the bed its model: %+v", l)
	}
	run(t, 0, "unlearn", "icu-1", "--nats", d.NATS)
	must(t, testenv.Stream(t, w.conn, "ictal_clips").Purge(t.Context()))
	e.send(t, w.Client, "icu-1", 135, 200)
	w.scoredTo("icu-1", 200)
	w.review(first.ID, "Dr B", "again", "seizure")
	if l := w.learning("word of lost EEG", mentions("no longer stored")); l.Active {
		t.Errorf("%+v", l)
	}
}

func TestThePageShowsWhatWasLearnedAndResetsIt(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	tab, w, e := testenv.Browser(t, d.HTTP+"/#/bed/icu-1"), join(t, d.NATS), quiet(120).faintSeizure(60, 90)
	e.send(t, w.Client, "icu-1", 0, 120)
	w.scoredTo("icu-1", 120)
	w.markSeizure(e, 60, 90)
	tab.Sees("#learning", "Has learned this patient from 1 seizure.")
	tab.Sees("#lessons", e.at(60).Local().Format(time.TimeOnly)+": learned")
	tab.Click("#unlearn-box summary")
	tab.Do(chromedp.SendKeys(chromedp.CSS("#unlearn [name=by]"), "<i>Bo</i>"+kb.Enter))
	tab.Sees("#learning", "Reset by <i>Bo</i>")
	w.learning("the reset", inactive)
}

// BenchmarkTenLearners gives ten beds a verdict at once in each turn, and each then fits a model.
func BenchmarkTenLearners(b *testing.B) {
	var client *stream.Client
	var marks []stream.Mark
	e, round := quiet(720).faintSeizure(660, 690), 0
	besideSixtyBeds(b, func(d *testenv.Daemon) {
		ended, fits := time.After(turn), strings.Count(d.Stderr(), "active=true")
		round++
		for _, m := range marks {
			m.End = e.at(690 - float64(round)/10)
			_, err := client.Mark(b.Context(), m)
			must(b, err)
		}
		began := time.Now()
		testenv.Eventually(b, "ten fits", func() bool { return strings.Count(d.Stderr(), "active=true") >= fits+len(marks) })
		b.ReportMetric(time.Since(began).Seconds(), "s/ten-fits")
		<-ended
	}, func(d *testenv.Daemon) {
		client, e.Time = testenv.Connect(b, d.NATS), time.Now().Add(-time.Hour)
		conn := testenv.Dial(b, d.NATS)
		for i := range 10 {
			bed := fmt.Sprint("icu-", i)
			e.send(b, client, bed, 0, 720)
			marks = append(marks, stream.Mark{Bed: bed, By: "Dr B", Kind: "seizure", Onset: e.at(660)})
			testenv.Eventually(b, "its scores", func() bool {
				msg, err := testenv.Stream(b, conn, "ictal_scores").GetLastMsgForSubject(b.Context(), "ictal.score."+bed)
				return err == nil && strings.Contains(string(msg.Data), fmt.Sprint(`"index":`, 720*rate))
			})
		}
	})
}

func TestEvalShowsWhatLearningGains(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "sub-01")
	must(t, os.Mkdir(dir, 0o700))
	for name, onset := range map[string]int{"first": 60, "second": 40} {
		must(t, os.Rename(quiet(120).faintSeizure(onset, onset+30).file(t), filepath.Join(dir, name+"_eeg.edf")))
		mustWrite(t, filepath.Join(dir, name+"_events.tsv"), fmt.Appendf(nil, "onset\tduration\teventType\n%d\t30\tsz\n", onset))
	}
	for verdicts, want := range map[string]int{"one": 1, "wrong_seizure": 0} {
		var c struct{ Without, With struct{ Seizures, Found int } }
		must(t, json.Unmarshal([]byte(run(t, 0, "eval", "--learn", "--verdicts", verdicts, "--json", dir)), &c))
		if c.Without.Seizures != 1 || c.Without.Found != 0 || c.With.Found != want {
			t.Errorf("%s: %+v", verdicts, c)
		}
	}
	contains(t, run(t, 1, "eval", "--learn", "--verdicts", "two", dir), "another to test on")
}

func TestOppositeVerdictsOnLikeEventsLeaveTheModelAsItWas(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	w, e := join(t, d.NATS), quiet(220).faintSeizure(60, 90).faintSeizure(150, 180)
	e.send(t, w.Client, "icu-1", 0, 220)
	w.scoredTo("icu-1", 220)
	w.markSeizure(e, 60, 90)
	w.review(w.markSeizure(e, 150, 180).ID, "Dr B", "", "not_seizure")
	if l := w.learning("a contradiction", mentions("contradict")); len(l.Lessons) != 2 || l.Lessons[1].Used {
		t.Errorf("%+v", l)
	}
}
