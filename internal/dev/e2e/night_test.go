package e2e

import (
	"context"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

func inPage[T any](tab *testenv.Tab, script string) T {
	return testenv.Ask(tab, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

// drag presses the mouse at one share of a canvas's plot, and lets go at another. The plot lies between two margins.
func drag(tab *testenv.Tab, canvas string, left, right, from, to float64) {
	box := inPage[[3]float64](tab, fmt.Sprintf(`((c) => { c.scrollIntoView({block: "center"}); const b = c.getBoundingClientRect();
		return [b.left, b.width, b.top + b.height / 2]; })(document.querySelector(%q))`, canvas))
	x := func(share float64) float64 { return box[0] + left + share*(box[1]-left-right) }
	tab.Do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, x(from), box[2], chromedp.ButtonLeft, chromedp.ClickCount(1)),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x(to), box[2], chromedp.ButtonLeft),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, x(to), box[2], chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

// expireFramesBefore does what retention would to all that came before a session.
func (w *ward) expireFramesBefore(bed, session string) {
	w.t.Helper()
	var first uint64
	testenv.Stored(w.t, w.conn, "ictal_frames", "ictal.frame.*."+bed, func(msg jetstream.Msg) {
		var f stream.Frame
		if meta, err := msg.Metadata(); first == 0 && err == nil && f.Decode(msg.Headers(), msg.Data()) == nil && f.Session == session {
			first = meta.Sequence.Stream
		}
	})
	must(w.t, testenv.Stream(w.t, w.conn, "ictal_frames").Purge(w.t.Context(), jetstream.WithPurgeSequence(first)))
}

func inZone(zone string) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: zone})
		return err
	})
}

func TestASeizureHoursAgoIsFoundCorrectedAndReportedAfterARestart(t *testing.T) {
	t.Parallel()
	const hours = 3 * 3600
	d := testenv.Serve(t, patient, shortMerge)
	tab, w, e, later := testenv.Browser(t, "about:blank"), join(t, d.NATS), seizing(130), quiet(180)
	_, err := w.Admit(t.Context(), "icu-1", "<b>Ann</b>", "A. Nurse")
	must(t, err)
	e.Time, later.Time, later.Session = e.at(-hours), later.at(-180), "s2"
	e.send(t, w.Client, "icu-1", 0, 130)
	a := w.alert("icu-1", "seizure", resolved)
	later.send(t, w.Client, "icu-1", 0, 180)
	w.scoredTo("icu-1", 180)
	testenv.Eventually(t, "the clip", func() bool { return d.Metric(`ictal_clips_total{result="kept"}`) == 1 })
	// The frames of hours ago have run out, so only the clip is left.
	w.expireFramesBefore("icu-1", "s2")
	d.Stop()
	d.Start()
	d.AwaitReady()

	tab = tab.Open(d.HTTP + "/#/trends/icu-1")
	tab.Sees("#record-summary", "1 possible seizure (0 confirmed)")
	tab.Sees("#record-summary", "Scored for 2% of the time")
	tab.Sees("#review-patient", "<b>Ann</b>")
	share := 1 - later.at(180).Sub(a.Onset).Hours()/4
	drag(tab, "#bands", 96, 42, share, share)
	tab.Sees("#paper-kept", "from a seizure's clip")
	tab.Await(traced("#paper"))
	drag(tab, "#paper", 72, 0, 0.2, 0.6) // the page starts 4 s before the onset
	tab.Sees("#corrects-row", "This corrects the seizure")
	tab.Do(chromedp.SendKeys(chromedp.CSS("#mark [name=by]"), "Dr B"+kb.Enter))
	corrected := w.alert("icu-1", "seizure", func(a stream.Alert) bool { return len(a.Reviews) == 1 })
	onset, end := corrected.Span()
	if moved := a.Onset.Sub(onset); moved < 1500*time.Millisecond || moved > 2500*time.Millisecond || !end.Equal(a.Ended) {
		t.Errorf("%+v", corrected)
	}
	tab.Sees("#record-summary", "(1 confirmed)")
	drag(tab, "#bands", 96, 42, 0.6, 0.6)
	tab.Sees("#paper-note", "no longer kept")
	tab.Click("#review-report")
	tab.Sees("#sheets", "Seizure; times corrected")
	contains(t, tab.Text("#sheets"), onset.Local().Format(time.TimeOnly), "Dr B: Seizure", "?")

	// The short trends outlast the restart too, and the next patient sees none of this.
	next := *later
	next.Samples = quiet(185).Samples
	next.send(t, w.Client, "icu-1", 180, 185)
	testenv.Eventually(t, "the short trend from before the restart", func() bool {
		return inPage[int](tab, `fetch("api/ward").then((r) => r.json()).then((w) => w.beds[0].trend.filter((p) => p >= 0).length)`) > 60
	})
	frozen := tab.Open(fmt.Sprint(d.HTTP, "/#/trends/icu-1/", later.at(20).UnixMilli()))
	frozen.Sees("#record-summary", "(1 confirmed)")
	frozen.Await(traced("#paper"))
	_, err = w.Discharge(t.Context(), "icu-1", "A. Nurse")
	must(t, err)
	_, err = w.Admit(t.Context(), "icu-1", "Bo", "A. Nurse")
	must(t, err)
	frozen.Sees("#review-patient", "Bo")
	frozen.Sees("#paper-time", "Live")
	for _, path := range []string{"", "/record?hours=24", fmt.Sprint("/eeg?from=", a.Onset.UnixMilli()), "/eeg"} {
		if status, body := d.Get("/api/beds/icu-1" + path); status != http.StatusOK || strings.Contains(body, "samples") || strings.Contains(body, "peak") || strings.Contains(body, a.ID) {
			t.Errorf("%s: %d %.200s", path, status, body)
		}
	}
	if status, body := d.Get("/api/beds/icu-1/record?hours=1000"); status != http.StatusBadRequest {
		t.Errorf("%d %.200s", status, body)
	}
}

func TestThePresentComesFirstAndWhatAwaitsReviewIsGrouped(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, shortMerge, "alerts: {seizure: {signal_lost: 1h}}")
	tab, w := testenv.Browser(t, d.HTTP), join(t, d.NATS)
	simulated(205, simulate.Episode{From: 5, Seconds: 25, Every: 88}).send(t, w.Client, "icu-1", 0, 205)
	w.scoredTo("icu-1", 205)
	tab.Sees("#calls", "icu-1: Possible seizure, 2 more · ")
	open, err := w.Alerts(t.Context(), "icu-1")
	must(t, err)
	for _, a := range open {
		if a.Firing() {
			w.review(a.ID, "A. Nurse", "", "")
		}
	}
	tab.Sees("#calls", "icu-1: 2 to review · ")
	tab.Sees(".tile .waiting", "2 to review")
	tab.Sees(".tile .also", "Not scored")
	if state := tab.Text(".tile .state"); state != "Possible seizure" || inPage[int](tab, `document.querySelectorAll("#calls a").length`) != 1 {
		t.Errorf("the tile says %q, and the bar %q", state, tab.Text("#calls"))
	}

	tab.Click("#calls a")
	tab.Await(traced("#clip"))
	tab.Click("#verdicts [value=seizure]")
	tab.Do(chromedp.KeyEvent(kb.ArrowRight))
	tab.Await(`document.querySelector("#position").value === "2"`)
	if verdict := inPage[string](tab, `new FormData(document.querySelector("#ack")).get("verdict")`); verdict != "seizure" {
		t.Errorf("an arrow changed the verdict to %s", verdict)
	}

	tab = tab.Open(d.HTTP + "/#/bed/icu-1")
	for _, action := range [][2]string{{"admit", "Ann" + kb.Tab}, {"pause", kb.Tab + "washing" + kb.Tab}} {
		tab.Click("#" + action[0] + "-box summary")
		tab.Do(chromedp.KeyEvent(kb.Tab + action[1] + "Bo" + kb.Enter))
		tab.Await(fmt.Sprintf(`!document.querySelector("#%s-box").open`, action[0]))
	}
	tab.Sees("#bed-patient", "Ann")
	tab.Sees("#bed-pause", "washing")
}

// anyAlerts draws tiles for many seeded sets of alerts, and returns the first that misleads.
const anyAlerts = `import("./ward.js").then(({ wardView }) => {
	let seed = 1;
	const pick = (...from) => from[Math.floor((seed = (seed * 48271) % 2147483647) / 2147483647 * from.length)];
	for (let round = 0; round < 1500; round++) {
		const alerts = Array.from({ length: pick(0, 1, 2, 3, 8) }, (_, i) => {
			const [kind, reason, own] = pick(["seizure", "seizure", "high"], ["burden", "status", "high"], ["burden", "prolonged", "high"],
				["signal", "no_data", "medium"], ["signal", "stale", "medium"], ["signal", "leads_off", "low"]);
			const state = own === "high" ? pick("firing", "resolved") : "firing", held = own !== "low" && state === "firing" && pick(own, null, null);
			return { id: "a" + i, bed: "b", kind, reason, state, resolution: state === "firing" ? null : "ended", priority: held ? "low" : own, held: held || null,
				acknowledged: state === "firing" ? pick(null, { by: "n" }) : null, reviews: [], channels: [], onset: "2026-01-01T00:00:0" + i + "Z", sounded: "2026-01-01T00:00:0" + pick(1, 2, 3) + "Z" };
		});
		const bed = { name: "b", age: pick(-1, 0.2, 0.2, 60), score: 0.1, threshold: 0.9, usable: 18, leads: 18, trend: [], patient: "", pause: pick(null, null, { seconds: 60 }) };
		wardView.show({ beds: [bed], alerts, recent: [], former: [] }, false);
		const says = document.querySelector(".tile").innerText.toLowerCase(), firing = alerts.filter((a) => a.state === "firing");
		const seizing = firing.some((a) => a.kind === "seizure"), unscored = bed.age !== 0.2 || firing.some((a) => a.reason === "no_data" || a.reason === "stale");
		const claimsSeizure = document.querySelector(".tile .state").innerText === "Possible seizure";
		if (seizing !== claimsSeizure || unscored !== says.includes("not scored") || says.includes("ended")) return JSON.stringify({ says, bed, alerts });
	}
	return "";
})`

// It runs alone, because it keeps a core busy with laying out the page.
func TestATileSaysSeizureAndNotScoredExactlyWhenTheyAreSo(t *testing.T) {
	if misleading := inPage[string](testenv.Browser(t, testenv.Serve(t).HTTP), anyAlerts); misleading != "" {
		t.Error(misleading)
	}
}

func TestTheHourThatSummerTimeRepeatsIsThereTwiceWithItsZone(t *testing.T) {
	t.Parallel()
	tab := testenv.Browser(t, testenv.Serve(t).HTTP)
	tab.Do(inZone("America/New_York"), chromedp.Reload())
	got := inPage[string](tab, `Promise.all([import("./record.js"), import("./time.js")]).then(([{ byHour }, { minute }]) => {
		const from = Date.parse("2026-11-01T03:00Z"), seizure = { alert: { kind: "seizure", reviews: [] }, counts: true, from: from + 3.5 * 36e5, to: from + 3.5 * 36e5 + 6e4 };
		const record = { from, step: 36e5, began: 0, columns: [{ scored: 100 }, null, { scored: 100 }, { scored: 50 }, { scored: 100 }], events: [seizure], before: [] };
		return byHour(record).map((hour) => [minute(hour.from), hour.seconds, hour.scored].join(" ")).join("; ");
	})`)
	if want := "23:00 0 1; 00:00 0 0; 01:00 EDT 0 1; 01:00 EST 60 0.5; 02:00 EST 0 1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWrongLoginsAreLimitedButNoOpenPageIsLockedOut(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, "http: {users: {nurse: secret}}")
	jar, err := cookiejar.New(nil)
	must(t, err)
	try := func(client *http.Client, password string, want int) {
		t.Helper()
		response, err := client.Get(strings.Replace(d.HTTP, "//", "//nurse:"+password+"@", 1) + "/api/ward")
		must(t, err)
		if response.Body.Close(); response.StatusCode != want {
			t.Fatalf("%s: got %d, want %d", password, response.StatusCode, want)
		}
	}
	open, stranger := &http.Client{Jar: jar}, &http.Client{}
	try(open, "secret", http.StatusOK)
	for range 10 {
		try(stranger, "wrong", http.StatusUnauthorized)
	}
	try(stranger, "secret", http.StatusTooManyRequests)
	try(open, "wrong", http.StatusTooManyRequests)
	try(open, "secret", http.StatusOK)
}
