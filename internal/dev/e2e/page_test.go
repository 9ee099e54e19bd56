package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// traced is true once a canvas has many pixels in the colour of the left side's traces, to the right of the labels.
func traced(canvas string) string {
	return fmt.Sprintf(`((c) => c.width > 200 && c.getContext("2d").getImageData(100, 0, c.width - 100, c.height).data
		.filter((red, i, d) => i %% 4 === 0 && d[i + 3] > 100 && d[i + 2] > 240 && red < 140).length > 2000)(document.querySelector(%q))`, canvas)
}

func TestNurseSeesARealSeizureArriveAndAcknowledgesIt(t *testing.T) {
	t.Parallel()
	e, server := read(t, realSeizure(t)), testenv.NATS(t, "")
	const lasting = "alerts: {seizure: {signal_lost: 1h}}"
	one := testenv.Serve(t, patient, lasting, server.Settings())
	two := testenv.Serve(t, patient, lasting, server.Settings(), "http: {users: {nurse: secret}}")
	desk := testenv.Browser(t, strings.Replace(two.HTTP, "//", "//nurse:secret@", 1))
	other, w := desk.Open(one.HTTP), join(t, server.URL)
	quiet(60).play(t, w.Client, "icu-1", 1)
	desk.Sees(".tile", "Monitoring")
	desk.Sees("#blocked", "blocked alarm sounds")

	e.send(t, w.Client, "icu-2", 0, 40)
	desk.Sees(".tile:first-child", "icu-2")
	desk.Sees(".tile:first-child", "Possible seizure")
	other.Sees("#calls", "icu-2")
	desk.Click(".tile:first-child")
	desk.Await(traced("#clip"))
	desk.Sees("#facts", w.alert("icu-2", "seizure", firing).Channels[0])
	desk.Sees("#hush", "Silence")

	const note = `<img src=x> & <b>jerking</b>`
	desk.Do(chromedp.Focus(chromedp.CSS("#verdicts [value=seizure]")), chromedp.KeyEvent(" "+kb.Tab+note+kb.Tab+"<i>Ann</i>"+kb.Enter))
	ack := w.alert("icu-2", "seizure", func(a stream.Alert) bool { return a.Acknowledged != nil }).Acknowledged
	if ack.By != "<i>Ann</i> (nurse)" || ack.Note != note || ack.Verdict != "seizure" {
		t.Errorf("NATS has %+v", ack)
	}
	desk.Sees("#acknowledged", note)
	other.Sees(".tile:first-child", "acknowledged")
	other.Await(`!document.querySelector("#calls a")`)
	other.Click(".tile:first-child")
	other.Sees("#bed-alerts", "Acknowledged by <i>Ann</i> (nurse): Seizure")
	other.Await(traced("#live"))
	other.Sees("#burden-text", "in 1 alert")

	file := testenv.Ask(desk, chromedp.Evaluate[string](`fetch(document.querySelector("#download").href).then((r) => r.text()).then((s) => s.slice(0, 256))`, chromedp.EvalAwaitPromise))
	contains(t, file, "EDF+C")
	other.Click("#discharge-box summary")
	other.Do(chromedp.SendKeys(chromedp.CSS("#discharge [name=by]"), "Bo"+kb.Enter))
	other.Sees("#recent", "discharged")
	other.Await(`document.querySelectorAll(".tile").length === 1`)
}

func TestPageWarnsOfABrokenFileAndOfADeadDaemon(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	tab, w := testenv.Browser(t, d.HTTP), join(t, d.NATS)
	quiet(60).play(t, w.Client, "icu-1", 1)
	tab.Sees(".tile", "Monitoring")
	good, err := os.ReadFile(d.SettingsFile)
	must(t, err)
	must(t, os.WriteFile(d.SettingsFile, []byte("<b>bold</b>: 1\n"), 0o600))
	tab.Sees("#problems", "<b>bold</b>")
	must(t, os.WriteFile(d.SettingsFile, good, 0o600))

	d.Kill()
	tab.Sees("#lost", "NOT MONITORING")
	tab.Sees(".tile", "Unknown")
	tab.Await(`document.title.startsWith("NOT MONITORING")`)
	d.Start()
	tab.Sees(".tile", "Monitoring")
	if warning := tab.Text("#lost"); warning != "" {
		t.Errorf("the daemon is back, and the page says %q", warning)
	}

	// From here on, the script fails each time that it draws.
	tab.Do(chromedp.Evaluate[chromedp.Void](`document.querySelector("#no-beds").remove()`))
	tab.Sees("#frozen", "stopped updating")
}

func TestPageWarnsWhenItsDaemonLosesNATS(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	tab := testenv.Browser(t, testenv.Serve(t, server.Settings()).HTTP)
	tab.Sees("#no-beds", "No bed is being monitored")
	server.Kill()
	tab.Sees("#lost", "lost its connection to NATS")
}

func TestPageRefusesWrongLoginsOriginsAndHosts(t *testing.T) {
	t.Parallel()
	cert, key := testenv.Certificate(t)
	d := testenv.NewDaemon(t, fmt.Sprintf("http: {hosts: [Ward.example], users: {nurse: secret}, tls: {cert: %q, key: %q}}", cert, key))
	d.Start()
	d.Await("msg=serving")
	pem, err := os.ReadFile(cert)
	must(t, err)
	roots, page := x509.NewCertPool(), strings.Replace(d.HTTP, "http", "https", 1)
	roots.AppendCertsFromPEM(pem)
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
	for _, c := range []struct {
		request, login, header string
		want                   int
	}{
		{"GET /healthz", "", "", 200},
		{"GET /metrics", "", "", 200},
		{"GET /", "", "", 401},
		{"GET /api/ward", "nurse:wrong", "", 401},
		{"GET /api/ward", "nobody:", "", 401},
		{"GET /api/ward", "nurse:secret", "", 200},
		{"GET /", "nurse:secret", "Host: ward.example:8480", 200},
		{"GET /", "nurse:secret", "Host: other.example", 403},
		{"GET /api/ward", "nurse:secret", "Sec-Fetch-Site: cross-site", 403},
		{"POST /api/ack", "nurse:secret", "Origin: https://other.example", 403},
		{"POST /api/ack", "nurse:secret", "Origin: null", 403},
		{"POST /api/ack", "nurse:secret", "Origin: " + page, 422},
		{"GET /api/beds/*", "nurse:secret", "", 404},
		{"GET /api/alerts/*/edf", "nurse:secret", "", 404},
	} {
		method, path, _ := strings.Cut(c.request, " ")
		req, err := http.NewRequestWithContext(t.Context(), method, page+path, strings.NewReader(`{"id": "none"}`))
		must(t, err)
		if user, password, given := strings.Cut(c.login, ":"); given {
			req.SetBasicAuth(user, password)
		}
		if name, value, given := strings.Cut(c.header, ": "); name == "Host" {
			req.Host = value
		} else if given {
			req.Header.Set(name, value)
		}
		response, err := client.Do(req)
		must(t, err)
		body, _ := io.ReadAll(response.Body)
		if response.Body.Close(); response.StatusCode != c.want {
			t.Errorf("%+v: got %d %.100s", c, response.StatusCode, body)
		}
	}
}
