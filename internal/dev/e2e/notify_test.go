package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	signing "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/wire/webhook"
	"github.com/ictal/ictal/stream"
)

// pager is a receiver of webhooks. Each path is a route's.
type pager struct {
	t    *testing.T
	url  string
	down atomic.Bool

	mu    sync.Mutex
	calls []call
}

type call struct {
	webhook.Message
	path, body string
	header     http.Header
	at         time.Time
	refused    bool
}

func newPager(t *testing.T) *pager {
	p := &pager{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		c := call{path: r.URL.Path[1:], body: string(body), header: r.Header, at: time.Now(), refused: p.down.Load()}
		_ = json.Unmarshal(body, &c.Message)
		p.mu.Lock()
		p.calls = append(p.calls, c)
		p.mu.Unlock()
		switch {
		case c.refused:
			w.WriteHeader(http.StatusServiceUnavailable)
		case c.path == "slow":
			<-r.Context().Done()
		case c.path == "moved":
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}
	}))
	t.Cleanup(server.Close)
	p.url = server.URL
	return p
}

// routes takes each as its name, and then any further settings.
func (p *pager) routes(routes ...string) string {
	for i, route := range routes {
		name, _, _ := strings.Cut(route, ",")
		routes[i] = fmt.Sprintf("{webhook: '%s/%s?key=secret-in-url', name: %s}", p.url, name, route)
	}
	return "notify: [" + strings.Join(routes, ", ") + "]"
}

func (p *pager) to(path string) []call {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(p.calls), func(c call) bool { return c.path != path })
}

// events lists those that a route took.
func (p *pager) events(path string) (events string) {
	for _, c := range p.to(path) {
		if !c.refused {
			events += c.Alert.Bed + " " + c.Event + ";"
		}
	}
	return events
}

func (p *pager) await(path, event string) call {
	p.t.Helper()
	testenv.Eventually(p.t, event+" at "+path, func() bool { return strings.Contains(p.events(path), event+";") })
	calls := p.to(path)
	return calls[slices.IndexFunc(calls, func(c call) bool { return !c.refused && c.Alert.Bed+" "+c.Event == event })]
}

func (p *pager) want(path, events string) {
	p.t.Helper()
	if got := p.events(path); got != events {
		p.t.Errorf("%s was told %q, want %q", path, got, events)
	}
}

func (w *ward) review(id, by, note, verdict string) stream.Alert {
	w.t.Helper()
	a, err := w.Acknowledge(w.t.Context(), id, stream.Acknowledgement{By: by, Note: note, Verdict: verdict})
	must(w.t, err)
	return a
}

func TestARealSeizureReachesAWebhookAndAlertmanager(t *testing.T) {
	t.Parallel()
	e, p, manager := read(t, realSeizure(t)), newPager(t), testenv.NewAlertmanager(t)
	const secret = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3"
	routes := strings.TrimSuffix(p.routes("slow", "nurses, secret: "+secret), "]") + ", {name: hospital, alertmanager: " + manager.URL + "}]"
	d := testenv.Serve(t, patient, routes)
	w := join(t, d.NATS)
	var heard atomic.Pointer[time.Time]
	keep(w, "alerts.icu-1.seizure", func(stream.Alert) { heard.CompareAndSwap(nil, new(time.Now())) })
	e.send(t, w.Client, "icu-1", 0, 30)
	a, c := w.alert("icu-1", "seizure", firing), p.await("nurses", "icu-1 raised")
	verifier, err := signing.NewWebhook(secret)
	must(t, err)
	must(t, verifier.Verify([]byte(c.body), c.header))
	contains(t, c.Text, "icu-1: possible seizure since "+a.Onset.Local().Format(time.TimeOnly)+", strongest at "+a.Channels[0])
	if delay := c.at.Sub(*heard.Load()); c.Alert.ID != a.ID || c.URL != d.HTTP+"/#/alert/"+a.ID || delay > time.Second {
		t.Errorf("after %v: %s", delay, c.body)
	}
	testenv.Eventually(t, "Alertmanager to have it", func() bool { return strings.Contains(manager.Firing(), a.ID) })
	contains(t, manager.Firing(), `"severity":"critical"`, "possible seizure")

	w.review(a.ID, "A. Nurse", "", "")
	_, err = w.Discharge(t.Context(), "icu-1", "A. Nurse")
	must(t, err)
	contains(t, p.await("nurses", "icu-1 resolved").Text, "closed by a discharge")
	p.want("nurses", "icu-1 raised;icu-1 acknowledged;icu-1 resolved;")
	testenv.Eventually(t, "Alertmanager to resolve it", func() bool { return strings.TrimSpace(manager.Firing()) == "[]" })
}

func TestAnEventOutlastsItsReceiverAndItsDaemon(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	p.down.Store(true)
	d := testenv.Serve(t, patient, shortMerge, p.routes("nurses"))
	w, began := join(t, d.NATS), time.Now()
	seizing(90).send(t, w.Client, "icu-1", 0, 90)
	w.review(w.alert("icu-1", "seizure", resolved).ID, "A. Nurse", "", "")
	contains(t, w.problem("the route nurses keeps failing"), "503")
	if _, page := d.Get("/api/ward"); !strings.Contains(page, "nurses keeps failing") || d.Metric(`ictal_notify_failing{route="nurses"}`) != 1 {
		t.Errorf("the page or the metrics do not show it: %s", page)
	}
	d.Kill()
	d.Start()
	time.Sleep(time.Until(began.Add(time.Minute))) // the outage itself
	p.down.Store(false)
	p.await("nurses", "icu-1 acknowledged")
	p.want("nurses", "icu-1 raised;icu-1 resolved;icu-1 acknowledged;")
	calls := p.to("nurses")
	for _, c := range calls {
		if same := c.header.Get("Webhook-Id") == calls[0].header.Get("Webhook-Id"); same != (c.Event == "raised") {
			t.Errorf("%s has the id %s", c.Event, c.header.Get("Webhook-Id"))
		}
	}
	if len(calls) > 30 {
		t.Errorf("%d calls in a minute", len(calls))
	}
	noSecrets(t, d)
}

func TestOfTwoDaemonsOneNotifies(t *testing.T) {
	t.Parallel()
	p, server := newPager(t), testenv.NATS(t, "")
	settings := []string{server.Settings(), patient, p.routes("nurses")}
	a, b := testenv.Serve(t, append(settings, "name: a")...), testenv.Serve(t, append(settings, "name: b")...)
	testenv.Eventually(t, "both to have beds", func() bool { return b.Metric("ictal_partitions") == 2 })
	w, want := join(t, server.URL), ""
	for _, bed := range []string{"bed-1", "bed-2", "bed-3", "bed-4"} {
		seizing(30).send(t, w.Client, bed, 0, 30)
		w.review(p.await("nurses", bed+" raised").Alert.ID, "A. Nurse", "", "")
		p.await("nurses", bed+" acknowledged")
		want += bed + " raised;" + bed + " acknowledged;"
	}
	p.want("nurses", want)
	a.Kill()
	_, err := w.Discharge(t.Context(), "bed-1", "A. Nurse")
	must(t, err)
	p.await("nurses", "bed-1 resolved")
}

func TestOnlyAnUnansweredAlertEscalates(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	d := testenv.Serve(t, patient, p.routes("nurses", "registrar, after: 12s", "others, beds: [icu-9]"))
	w := join(t, d.NATS)
	seizing(30).send(t, w.Client, "answered", 0, 30)
	w.review(p.await("nurses", "answered raised").Alert.ID, "A. Nurse", "", "")
	seizing(30).send(t, w.Client, "unanswered", 0, 30)
	a := p.await("nurses", "unanswered raised").Alert
	time.Sleep(time.Until(a.Sounded.Add(4 * time.Second))) // so that a wait which started again would end too late
	d.Kill()
	d.Start()
	c := p.await("registrar", "unanswered raised")
	if waited := c.at.Sub(a.Sounded); waited < 12*time.Second || waited > 15500*time.Millisecond {
		t.Errorf("it escalated after %v", waited)
	}
	p.want("registrar", "unanswered raised;")
	p.want("others", "")
	p.want("nurses", "answered raised;answered acknowledged;unanswered raised;")
}

func TestTheDeadMansCallStopsWhenScoringDoes(t *testing.T) {
	t.Parallel()
	p, server := newPager(t), testenv.NATS(t, "")
	d := testenv.Serve(t, server.Settings(), fmt.Sprintf("notify: [{name: dead-man, heartbeat: %s/ping, every: 1s}]", p.url))
	quiet(60).play(t, testenv.Connect(t, server.URL), "icu-1", 1)
	testenv.Eventually(t, "three calls", func() bool { return len(p.to("ping")) >= 3 })
	server.Kill()
	testenv.Eventually(t, "the calls to stop", func() bool { return time.Since(p.to("ping")[len(p.to("ping"))-1].at) > 5*time.Second })
	before := len(p.to("ping"))
	server.Start()
	d.AwaitReady()
	testenv.Eventually(t, "the calls to resume", func() bool { return len(p.to("ping")) > before })
}

func TestAnUnscoredBedPagesAgainAfterItsAcknowledgementRunsOut(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	d := testenv.Serve(t, "{sound_again: 2s, max_beds: 1, alerts: {signal: {no_data: 1s}}}")
	w := join(t, d.NATS)
	quiet(5).send(t, w.Client, "silent", 0, 5)
	w.alert("silent", "no_data", firing)
	quiet(5).send(t, w.Client, "refused", 0, 5)
	d.Configure("{sound_again: 2s, max_beds: 1, alerts: {signal: {no_data: 1s}}}", p.routes("nurses"))
	for _, bed := range []string{"silent", "refused"} {
		first := p.await("nurses", bed+" raised")
		contains(t, first.Text, "not being scored since")
		w.review(first.Alert.ID, "A. Nurse", "", "")
		testenv.Eventually(t, bed+" to page again", func() bool {
			return slices.ContainsFunc(p.to("nurses"), func(c call) bool {
				return c.Alert.ID == first.Alert.ID && c.Event == "raised" && len(c.Alert.Reviews) == 1 && c.header.Get("Webhook-Id") != first.header.Get("Webhook-Id")
			})
		})
	}
}

func TestTemplatesKeepANoteAsTextAndOnlyARouteThatAsksHasTheLabel(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	const note, label = "\"}, \"x\": {{.url}}\r\nX-Evil: 1 &a=b", "secret-patient"
	d := testenv.Serve(t, patient, "log_level: debug", p.routes("plain",
		`chat, patient: true, template: '{"text": "{{.text}}{{range .alert.reviews}}{{.note}}{{end}}"}', headers: {Title: '{{range .alert.reviews}}{{.note}}{{end}}', Authorization: secret-token}`))
	w := join(t, d.NATS)
	_, err := w.Admit(t.Context(), "icu-1", label, "A. Nurse")
	must(t, err)
	seizing(30).send(t, w.Client, "icu-1", 0, 30)
	w.review(p.await("plain", "icu-1 raised").Alert.ID, "A. Nurse", note, "")
	testenv.Eventually(t, "both events", func() bool { return len(p.to("chat")) == 2 && len(p.to("plain")) == 2 })
	c := p.to("chat")[1]
	if !strings.HasSuffix(c.Text, note) || !strings.Contains(c.Text, label) || c.header.Get("X-Evil") != "" || c.header.Get("Authorization") != "secret-token" {
		t.Errorf("%s\n%v", c.body, c.header)
	}
	if _, metrics := d.Get("/metrics"); strings.Contains(fmt.Sprint(p.to("plain"), metrics, w.alertsOf("", "")), label) {
		t.Error("the label has got out")
	}
	noSecrets(t, d)
}

func TestNotifyTestTriesEachRouteAndFollowsNoRedirect(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	d := testenv.NewDaemon(t, strings.TrimSuffix(p.routes("nurses", "moved"), "]")+", {name: gone, webhook: 'http://"+testenv.Address(t)+"/secret-path'}]")
	stdout, stderr, status := testenv.Run(t, "notify", "test", "--config", d.SettingsFile)
	contains(t, stdout, "nurses: sent", "moved: FAILED", "redirects are not followed", "gone: FAILED: connection refused")
	contains(t, p.to("nurses")[0].Text, "This is a test")
	if status != 1 || len(p.to("elsewhere")) > 0 || strings.Contains(stdout+stderr, "secret-") {
		t.Errorf("exit status %d: %s", status, stdout+stderr)
	}
	run(t, 0, "notify", "test", "nurses", "--config", d.SettingsFile)
}

func TestARouteThatIsWidenedHearsOfAlertsThatAreOpen(t *testing.T) {
	t.Parallel()
	p := newPager(t)
	d := testenv.Serve(t, "beds: {a: {expected: true}, b: {expected: true}}", p.routes("nurses, beds: [a]"))
	join(t, d.NATS).alert("b", "no_data", firing)
	p.await("nurses", "a raised")
	d.Configure("beds: {a: {expected: true}, b: {expected: true}}", p.routes("nurses, beds: [a, b]"))
	p.await("nurses", "b raised")
	p.want("nurses", "a raised;b raised;")
}

func TestAnAlertThatSoundsAgainIsNewToAlertmanager(t *testing.T) {
	t.Parallel()
	manager := testenv.NewAlertmanager(t)
	d := testenv.Serve(t, "{sound_again: 2s, beds: {a: {expected: true}}}", "notify: [{name: hospital, alertmanager: "+manager.URL+"}]")
	w := join(t, d.NATS)
	id := w.alert("a", "no_data", firing).ID
	testenv.Eventually(t, "the first round", func() bool { return strings.Contains(manager.Firing(), `"round":"1"`) })
	w.review(id, "A. Nurse", "", "")
	testenv.Eventually(t, "only the second round", func() bool {
		firing := manager.Firing()
		return strings.Contains(firing, `"round":"2"`) && !strings.Contains(firing, `"round":"1"`)
	})
}
