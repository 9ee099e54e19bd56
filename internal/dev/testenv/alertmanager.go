package testenv

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Alertmanager is the real one, on loopback, with no cluster and a receiver that tells nobody.
type Alertmanager struct {
	*Process
	URL string
}

// NewAlertmanager starts one, or skips the test if there is none.
func NewAlertmanager(t testing.TB) *Alertmanager {
	t.Helper()
	path, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		path, err = exec.LookPath("alertmanager")
	}
	if err != nil {
		t.Skip("needs Alertmanager: put prometheus-alertmanager or alertmanager on the PATH")
	}
	dir, address := t.TempDir(), Address(t)
	settings := filepath.Join(dir, "alertmanager.yml")
	must(t, os.WriteFile(settings, []byte("route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"), 0o600))
	a := &Alertmanager{newProcess(t, path, "--config.file", settings, "--storage.path", dir, "--web.listen-address", address, "--cluster.listen-address="), "http://" + address}
	a.Start()
	a.await("Alertmanager to start", func() bool {
		status, _ := get(a.URL + "/-/ready")
		return status == http.StatusOK
	})
	return a
}

// Firing is its list of alerts, as JSON.
func (a *Alertmanager) Firing() string {
	_, body := get(a.URL + "/api/v2/alerts")
	return body
}
