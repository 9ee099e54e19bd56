package notify

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/ictal/ictal/stream"
)

const (
	// Alertmanager ends an alert by itself unless it is told again. It is told often, because it forgets at a restart.
	refreshEvery = 20 * time.Second
	lifetime     = 5 * time.Minute
	// An alert that was over before Alertmanager heard of it fires there for this long, or nobody would be paged.
	linger = 2 * time.Minute
)

type alertmanagerAlert struct {
	Labels      map[string]string `json:"labels"`
	Annotations map[string]string `json:"annotations"`
	StartsAt    time.Time         `json:"startsAt"`
	EndsAt      time.Time         `json:"endsAt"`
	URL         string            `json:"generatorURL,omitempty"`
}

var severities = map[string]string{"high": "critical", "medium": "warning", "low": "info"}

// labels are an alert's identity in Alertmanager, which pages only of one that is new to it. So they stay the same until
// the alert sounds again.
func labels(a *stream.Alert, r sounding) map[string]string {
	priority := cmp.Or(r.Priority, a.Priority)
	return map[string]string{
		"alertname": "Ictal", "bed": a.Bed, "kind": a.Kind, "reason": a.Reason, "id": a.ID, "priority": priority, "severity": severities[priority],
		"round": strconv.Itoa(max(1, r.Number)),
	}
}

func alertmanagerRequest(ctx context.Context, base string, c Call) (*http.Request, error) {
	a, now := &c.Alert, time.Now()
	posted := alertmanagerAlert{
		Labels:      labels(a, c.round),
		Annotations: map[string]string{"summary": c.Text, "description": a.Message},
		StartsAt:    now.Add(-max(now.Sub(a.Sounded), time.Second)), EndsAt: now.Add(lifetime), URL: c.URL,
	}
	if a.Acknowledged != nil {
		posted.Annotations["acknowledged_by"] = a.Acknowledged.By
	}
	switch {
	case a.Firing():
	case c.late || c.Event == raised:
		posted.EndsAt = now.Add(linger)
	default:
		posted.EndsAt = now
	}
	all := []alertmanagerAlert{posted}
	if c.Event == raised && c.before.Number > 0 {
		over := posted
		over.Labels, over.EndsAt = labels(a, c.before), now
		all = append(all, over)
	}
	body, err := json.Marshal(all)
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(base)
	if err != nil {
		return nil, err
	}
	const path = "/api/v2/alerts"
	address.Path = strings.TrimSuffix(strings.TrimSuffix(address.Path, "/"), path) + path
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(body))
	if err == nil {
		request.Header.Set("Content-Type", "application/json")
	}
	return request, err
}
