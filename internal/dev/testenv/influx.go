package testenv

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// InfluxToken is the login of every Influx, in the form that version 1.8 takes as a token.
const InfluxToken = influxUser + ":" + influxPassword

const (
	influxUser, influxPassword = "ictal", "secret-of-influx"
	influxLogin                = "u=" + influxUser + "&p=" + influxPassword
)

// Influx is an influxd 1.8 process, with the database ictal.
type Influx struct {
	*Process
	URL string
}

// NewInflux starts one.
func NewInflux(t T) *Influx {
	t.Helper()
	dir, address := t.TempDir(), Address(t)
	path := filepath.Join(dir, "influxdb.conf")
	must(t, os.WriteFile(path, fmt.Appendf(nil, `reporting-disabled = true
bind-address = %q
[meta]
dir = %q
[data]
dir = %q
wal-dir = %q
query-log-enabled = false
[logging]
level = "warn"
[monitor]
store-enabled = false
[http]
bind-address = %q
auth-enabled = true
log-enabled = false
`, Address(t), filepath.Join(dir, "meta"), filepath.Join(dir, "data"), filepath.Join(dir, "wal"), address), 0o600))
	db := &Influx{newProcess(t, influxd.path(t), "run", "-config", path), "http://" + address}
	db.Start()
	db.Query(fmt.Sprintf("CREATE USER %s WITH PASSWORD '%s' WITH ALL PRIVILEGES", influxUser, influxPassword))
	db.Query("CREATE DATABASE ictal")
	return db
}

// Start runs the server, and waits until it answers.
func (db *Influx) Start() {
	db.t.Helper()
	db.Process.Start()
	db.await("InfluxDB to start", func() bool {
		status, _ := get(db.URL + "/ping")
		return status == http.StatusNoContent
	})
}

// Settings has a daemon write to the server.
func (db *Influx) Settings() string {
	return fmt.Sprintf("influx: {url: %q, bucket: ictal, token: %q}", db.URL, InfluxToken)
}

// Query runs InfluxQL on the database ictal. It gives each row by column, as text, with times in nanoseconds.
func (db *Influx) Query(query string) (rows []map[string]string) {
	db.t.Helper()
	response, err := web.PostForm(db.URL+"/query?"+influxLogin, url.Values{"q": {query}, "db": {"ictal"}, "epoch": {"ns"}})
	must(db.t, err)
	defer response.Body.Close()
	var reply struct {
		Error   string
		Results []struct {
			Error  string
			Series []struct {
				Columns []string
				Values  [][]json.RawMessage
			}
		}
	}
	must(db.t, json.NewDecoder(response.Body).Decode(&reply))
	if len(reply.Results) != 1 || reply.Results[0].Error != "" {
		db.t.Fatalf("%s: %+v", query, reply)
	}
	for _, series := range reply.Results[0].Series {
		for _, values := range series.Values {
			row := map[string]string{}
			for i, raw := range values {
				value := string(raw)
				if strings.HasPrefix(value, `"`) {
					must(db.t, json.Unmarshal(raw, &value))
				}
				row[series.Columns[i]] = value
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// Write stores points, given in line protocol.
func (db *Influx) Write(lines string) {
	db.t.Helper()
	response, err := web.Post(db.URL+"/write?"+influxLogin+"&db=ictal", "text/plain", strings.NewReader(lines))
	must(db.t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		db.t.Fatalf("writing to InfluxDB: %s", response.Status)
	}
}
