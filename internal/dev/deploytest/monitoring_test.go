package deploytest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

func TestRulesNameOnlyMetricsThatTheDaemonHas(t *testing.T) {
	t.Parallel()
	type group struct {
		Rules []struct{ Alert, Expr string }
	}
	_, metrics := testenv.Serve(t).Get("/metrics")
	notMetrics := regexp.MustCompile(`\w+\(|\{.*?\}|\[.*?\]|\b(and|or|unless)\b`)
	checked := 0
	for _, g := range decode[struct{ Groups []group }](t, "prometheus/rules.yaml").Groups {
		for _, rule := range g.Rules {
			for _, name := range regexp.MustCompile(`[a-zA-Z_]\w*`).FindAllString(notMetrics.ReplaceAllString(rule.Expr, " "), -1) {
				if name == "up" { // Prometheus makes this one
					continue
				}
				if checked++; !regexp.MustCompile(`(?m)^` + name + `[ {]`).MatchString(metrics) {
					t.Errorf("%s needs %s, which is not in /metrics", rule.Alert, name)
				}
			}
		}
	}
	if checked == 0 {
		t.Error("the rules name no metric")
	}
}

type datasource struct{ Type, UID string }

type dashboard struct {
	Templating struct {
		List []struct{ Name, Query string }
	}
	Panels []struct {
		Title      string
		Datasource datasource
		Targets    []struct{ Query string }
	}
}

// filled reports whether there are rows, and a value in every column. InfluxDB answers a misspelt field with nulls.
func filled(rows []map[string]string) bool {
	if len(rows) == 0 {
		return false
	}
	for column := range rows[0] {
		if !slices.ContainsFunc(rows, func(row map[string]string) bool { return row[column] != "null" }) {
			return false
		}
	}
	return true
}

func TestEveryDashboardQueryReturnsData(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	url := testenv.Serve(t, db.Settings()).NATS
	client := testenv.Connect(t, url)
	patient := simulate.NewPatient(1, "s1", time.Now().Add(-time.Minute))
	patient.Seizure = simulate.Episode{From: 10, Seconds: 40}
	for range 45 {
		must(t, client.Publish("icu-1", (*stream.Frame)(patient.Next(simulate.Rate))))
	}
	var alerts []map[string]string
	testenv.Eventually(t, "a seizure alert", func() bool {
		alerts = db.Query(`SELECT id FROM ictal_alert WHERE kind = 'seizure'`)
		return len(alerts) > 0
	})
	run(t, "ack", alerts[0]["id"], "--nats", url, "--by", "nurse", "--verdict", "seizure")

	// What Grafana would fill in.
	variables := strings.NewReplacer("$timeFilter", "time >= now() - 10m AND time <= now()", "$__interval", "20s", "$bed", "(icu-1|icu-2)")
	check := func(what, query string) {
		testenv.Eventually(t, fmt.Sprintf("data for %q from %s", what, query), func() bool { return filled(db.Query(variables.Replace(query))) })
	}
	d := decode[dashboard](t, "grafana/dashboards/ictal.json")
	if len(d.Panels) == 0 || len(d.Templating.List) == 0 {
		t.Fatalf("the dashboard is %+v", d)
	}
	for _, variable := range d.Templating.List {
		check(variable.Name, variable.Query)
	}
	for _, panel := range d.Panels {
		if len(panel.Targets) == 0 {
			t.Errorf("%s has no query", panel.Title)
		}
		for _, target := range panel.Targets {
			check(panel.Title, target.Query)
		}
	}
}
