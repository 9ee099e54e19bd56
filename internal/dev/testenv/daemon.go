package testenv

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"gopkg.in/yaml.v3"

	"github.com/ictal/ictal/stream"
)

// Daemon is `ictal serve` on free ports, with a data folder of its own and small streams.
type Daemon struct {
	*Process
	NATS         string // the embedded server's URL
	HTTP         string // the page's URL
	SettingsFile string
	DataDir      string
}

// Serve starts a daemon, and waits until it is ready. Each of settings is YAML, laid over those before it.
func Serve(t T, settings ...string) *Daemon {
	t.Helper()
	d := NewDaemon(t, settings...)
	d.Start()
	d.AwaitReady()
	return d
}

// NewDaemon is Serve without the start.
func NewDaemon(t T, settings ...string) *Daemon {
	t.Helper()
	dir := t.TempDir()
	d := &Daemon{NATS: "nats://" + Address(t), HTTP: "http://" + Address(t), SettingsFile: filepath.Join(dir, "ictal.yaml"), DataDir: filepath.Join(dir, "data")}
	d.Process = newProcess(t, Binary(t), "serve", "--config", d.SettingsFile)
	d.Configure(settings...)
	return d
}

// Configure writes the settings file anew, with the same ports and folder.
func (d *Daemon) Configure(settings ...string) {
	d.t.Helper()
	base := fmt.Sprintf(`{data_dir: %q, nats: {listen: %q}, http: {listen: %q}, storage: {partitions: 4,
		frames: {max_size: 256MiB}, scores: {max_size: 32MiB}, alerts: {max_size: 8MiB}, clips: {max_size: 32MiB}}}`,
		d.DataDir, strings.TrimPrefix(d.NATS, "nats://"), strings.TrimPrefix(d.HTTP, "http://"))
	merged := &yaml.Node{Kind: yaml.MappingNode}
	for _, layer := range append([]string{base}, settings...) {
		var document yaml.Node
		if must(d.t, yaml.Unmarshal([]byte(layer), &document)); len(document.Content) > 0 {
			overlay(merged, document.Content[0])
		}
	}
	file, err := yaml.Marshal(merged)
	must(d.t, err)
	must(d.t, os.WriteFile(d.SettingsFile, file, 0o600))
}

func overlay(under, over *yaml.Node) {
	if under.Kind != yaml.MappingNode || over.Kind != yaml.MappingNode {
		*under = *over
		return
	}
	for i := 0; i < len(over.Content); i += 2 {
		at := 0
		for at < len(under.Content) && under.Content[at].Value != over.Content[i].Value {
			at += 2
		}
		if at == len(under.Content) {
			under.Content = append(under.Content, over.Content[i], new(yaml.Node))
		}
		overlay(under.Content[at+1], over.Content[i+1])
	}
}

// AwaitReady waits until /readyz says so.
func (d *Daemon) AwaitReady() {
	d.t.Helper()
	d.await("the daemon to be ready", func() bool {
		status, _ := d.Get("/readyz")
		return status == http.StatusOK
	})
}

// Get fetches a path from the daemon. The status is 0 if it does not answer.
func (d *Daemon) Get(path string) (status int, body string) { return get(d.HTTP + path) }

var web = http.Client{Timeout: 20 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}

func get(url string) (status int, body string) {
	response, err := web.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, err.Error()
	}
	return response.StatusCode, string(data)
}

// Metric returns one series of /metrics, named with its labels as it is printed there, or 0 if there is none.
func (d *Daemon) Metric(series string) float64 {
	d.t.Helper()
	status, body := d.Get("/metrics")
	if status != http.StatusOK {
		d.t.Fatalf("/metrics: %d %s", status, body)
	}
	_, rest, _ := strings.Cut(body, "\n"+series+" ")
	digits, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(digits, 64)
	return value
}

// Connect returns a client with no prefix, which lasts as long as the test.
func Connect(t T, url string, options ...nats.Option) *stream.Client {
	t.Helper()
	client, err := stream.Connect(url, "", append([]nats.Option{nats.Timeout(Patience)}, options...)...)
	must(t, err)
	t.Cleanup(func() { client.Close() })
	return client
}
