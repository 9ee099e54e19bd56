// Package webhook words what a webhook is sent, for the daemon and for the check of its settings.
package webhook

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"net/url"
	"regexp"
	"strings"
	"text/template"
	"time"
	"unicode"

	"github.com/ictal/ictal/stream"
)

// Message is the body of a webhook that has no template.
type Message struct {
	Event   string       `json:"event"` // raised, acknowledged or resolved
	Text    string       `json:"text"`
	URL     string       `json:"url"`
	Alert   stream.Alert `json:"alert"`
	Patient string       `json:"patient,omitempty"` // only if the route asks
}

// Sample is a message of no patient's.
func Sample(now time.Time) Message {
	text := "This is a test of Ictal's paging. No patient is concerned."
	return Message{Event: "raised", Text: text, Alert: stream.Alert{
		ID: "test-" + now.UTC().Format("20060102T150405"), Revision: 1, Bed: "test", Kind: "seizure", Reason: "seizure", State: "firing", Priority: "high",
		Onset: now, Raised: now, Changed: now, Sounded: now, Message: text,
	}}
}

const jsonType = "application/json"

var startsAsJSON = regexp.MustCompile(`^\s*(\{\s*"|\[\s*[{"\[])`)

// ContentType is the one for a template's body, if no header gives one.
func ContentType(source string) string {
	if source == "" || startsAsJSON.MatchString(source) {
		return jsonType
	}
	return "text/plain; charset=utf-8"
}

// Body fills in a template, which names the message's fields as its JSON does. Each text is escaped for the content type,
// so that no note can change the body's shape.
func (m Message) Body(source, contentType string) ([]byte, error) {
	if source == "" {
		return json.Marshal(m)
	}
	escape, isJSON := plain, strings.Contains(strings.ToLower(contentType), "json")
	switch {
	case isJSON:
		escape = inJSON
	case strings.Contains(strings.ToLower(contentType), "urlencoded"):
		escape = url.QueryEscape
	case strings.Contains(strings.ToLower(contentType), "ml"): // XML or HTML
		escape = template.HTMLEscapeString
	}
	body, err := m.fill(source, escape)
	if err == nil && isJSON && !json.Valid(body) {
		err = errors.New(`it does not give valid JSON; put each text in quotes, as in {"text": "{{.text}}"}`)
	}
	return body, err
}

// Header fills in a header's value, which stays on one line.
func (m Message) Header(source string) (string, error) {
	value, err := m.fill(source, plain)
	return string(value), err
}

func plain(s string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, s)
}

func inJSON(s string) string {
	quoted, _ := json.Marshal(s) // any string can be
	return string(quoted[1 : len(quoted)-1])
}

// fill works on the message's JSON, so its values have no type until they are looked at.
func (m Message) fill(source string, escape func(string) string) ([]byte, error) {
	t, err := template.New("template").Option("missingkey=error").Parse(source)
	if err != nil {
		return nil, err
	}
	data, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	fields := map[string]any{"patient": ""}
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, escaped(fields, escape))
	return out.Bytes(), err
}

func escaped(value any, escape func(string) string) any {
	switch v := value.(type) {
	case nil:
		return ""
	case string:
		return escape(v)
	case []any:
		for i := range v {
			v[i] = escaped(v[i], escape)
		}
	case map[string]any:
		for key := range v {
			v[key] = escaped(v[key], escape)
		}
	}
	return value
}

// Check tries a template on each sort of message.
func Check(try func(Message) error) error {
	for _, sort := range [][3]string{{"seizure", "seizure", "high"}, {"burden", "status", "high"}, {"signal", "no_data", "medium"}, {"signal", "leads_off", "low"}} {
		m := Sample(time.Now())
		m.Alert.Kind, m.Alert.Reason, m.Alert.Priority = sort[0], sort[1], sort[2]
		acknowledged := m
		review := stream.Acknowledgement{By: "A. Nurse", Note: `a "note"`}
		acknowledged.Event, acknowledged.Alert.Acknowledged, acknowledged.Alert.Reviews = "acknowledged", &review, []stream.Acknowledgement{review}
		resolved := acknowledged
		resolved.Event, resolved.Alert.State, resolved.Alert.Channels = "resolved", "resolved", []string{"F7-T7"}
		if err := cmp.Or(try(m), try(acknowledged), try(resolved)); err != nil {
			return err
		}
	}
	return nil
}
