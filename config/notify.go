package config

import (
	"encoding/base64"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/wire/webhook"
)

// Route is one way by which alerts reach people. It has one of Webhook, Alertmanager and Heartbeat, each a URL.
type Route struct {
	Name         string `yaml:"name"`
	Webhook      Secret `yaml:"webhook"`
	Alertmanager Secret `yaml:"alertmanager"`
	Heartbeat    Secret `yaml:"heartbeat"`

	Priority string        `yaml:"priority" oneof:"low medium high"` // empty: medium
	Beds     []string      `yaml:"beds"`                             // empty: all
	After    time.Duration `yaml:"after" min:"0s" max:"24h"`
	Every    time.Duration `yaml:"every" min:"1s" max:"1h"` // zero: 10 s
	Patient  bool          `yaml:"patient"`

	Headers  map[string]Secret `yaml:"headers"`
	Secret   Secret            `yaml:"secret"`
	Template Secret            `yaml:"template"` // it may hold a key
}

// ContentType is that of a webhook's body.
func (r Route) ContentType() string {
	for name, value := range r.Headers {
		if strings.EqualFold(name, "Content-Type") {
			return string(value)
		}
	}
	return webhook.ContentType(string(r.Template))
}

const maxRoutes = 64

func (d *decoder) notify(routes []Route) {
	if len(routes) > maxRoutes {
		d.refuse("notify", "has %d routes; keep it to %d, and let one serve several beds", len(routes), maxRoutes)
	}
	for i, r := range routes {
		path := fmt.Sprintf("notify.%d", i+1)
		d.name(path+".name", r.Name)
		if slices.ContainsFunc(routes[:i], func(other Route) bool { return other.Name == r.Name }) {
			d.refuse(path+".name", "is that of an earlier route; give each its own")
		}
		for _, bed := range r.Beds {
			d.name(path+".beds", bed)
		}
		d.receiver(path, r)
		d.wording(path, r)
	}
}

// receivers lists the settings that each sort of route takes, beside its name, URL and headers.
var receivers = map[string][]string{
	"webhook":      {"priority", "beds", "after", "patient", "secret", "template"},
	"alertmanager": {"priority", "beds", "after", "patient"},
	"heartbeat":    {"every"},
}

func (d *decoder) receiver(path string, r Route) {
	urls := map[string]Secret{"webhook": r.Webhook, "alertmanager": r.Alertmanager, "heartbeat": r.Heartbeat}
	maps.DeleteFunc(urls, func(_ string, url Secret) bool { return url == "" })
	if len(urls) != 1 {
		d.refuse(path, "needs exactly one of webhook, alertmanager and heartbeat, with its URL")
		return
	}
	for sort, url := range urls {
		d.address(path+"."+sort, string(url), "https", "http")
		for _, setting := range append(slices.Clone(receivers["webhook"]), "every") {
			if d.lines[path+"."+setting] > 0 && !slices.Contains(receivers[sort], setting) {
				d.refuse(path+"."+setting, "has no effect on a route with %s; remove it", sort)
			}
		}
	}
	if d.lines[path+".beds"] > 0 && len(r.Beds) == 0 {
		d.refuse(path+".beds", "is empty; name the beds, or remove the line for all")
	}
}

var headerName = regexp.MustCompile("^[A-Za-z0-9!#$%&'*+.^_`|~-]+$")

// wording's errors quote no value, which may be secret.
func (d *decoder) wording(path string, r Route) {
	if key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(string(r.Secret), "whsec_")); r.Secret != "" && (err != nil || len(key) < 16) {
		d.refuse(path+".secret", "is not 16 bytes or more in base64; make one with `openssl rand -base64 32`")
	}
	if err := webhook.Check(func(m webhook.Message) error {
		_, err := m.Body(string(r.Template), r.ContentType())
		return err
	}); err != nil {
		d.refuse(path+".template", "cannot be used: %s; it may name .event, .text, .url, .patient and the fields of .alert", strings.TrimPrefix(err.Error(), "template: template:"))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Headers)) {
		value := string(r.Headers[name])
		err := webhook.Check(func(m webhook.Message) error {
			_, err := m.Header(value)
			return err
		})
		if !headerName.MatchString(name) || err != nil || strings.ContainsFunc(value, func(c rune) bool { return c < ' ' || c == 0x7f }) {
			d.refuse(path+".headers", "has a header that cannot be sent, %s; give it a name without spaces, and a value or a template of one line", shorten(name))
		}
	}
}
