package config

import (
	"strings"
	"testing"
)

func TestBadRoutesAreRefusedByLineAndShowNoSecret(t *testing.T) {
	const hook = "webhook: https://pager.example/secret-1, "
	for route, want := range map[string]string{
		"webhook: secret-1":                          "notify.2.webhook is not a URL",
		"alertmanager: ftp://secret-1@host":          "notify.2.alertmanager is not a URL",
		"after: 1m":                                  "exactly one of",
		hook + "heartbeat: https://a.example":        "exactly one of",
		"heartbeat: https://a.example, after: 1m":    "notify.2.after has no effect",
		hook + "template: '{{.text'":                 "notify.2.template cannot be used",
		hook + "template: 'secret-1 {{.txet}}'":      `"txet"`,
		hook + `template: '{"secret-1": {{.text}}}'`: "valid JSON",
		hook + `headers: {Tags: '{{if eq .alert.kind "signal"}}{{.alert.mesage}}{{end}}'}`: "Tags",
		hook + `template: '{{if eq .event "acknowledged"}}{{.txet}}{{end}}'`:               `"txet"`,
		hook + "secret: secret-1":                           "base64",
		hook + `headers: {Authorization: "secret-1\nX: 1"}`: "Authorization",
		hook + "priority: urgent":                           "low, medium, high",
	} {
		_, err := parse("f.yaml", []byte("notify:\n- {name: a, webhook: http://a.example}\n- {name: b, "+route+"}\n"))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "f.yaml:3:") || strings.Contains(err.Error(), "secret-1") {
			t.Errorf("%s: %v", route, err)
		}
	}
}
