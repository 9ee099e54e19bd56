package dial

import (
	"net/url"
	"strings"
	"testing"
)

func TestRedactLeavesOnlyTheAddresses(t *testing.T) {
	for urls, want := range map[string]string{
		"nats://a:4222":                    "nats://a:4222",
		"a:4222,b:4222":                    "a:4222,b:4222",
		"token@a:4222":                     "a:4222",
		"nats://u:p@a:1,tls://u:p@b:2":     "nats://a:1,tls://b:2",
		"nats://u:p@ss/w:rd@a:1":           "nats://a:1",
		"nats://u:one,two,three@a:1":       "nats://a:1",
		"nats://u:one://two@a:1":           "nats://a:1",
		"u:one://two@a:1":                  "a:1",
		"nats://u:one@a:1,u:two,three@b:2": "nats://a:1,b:2",
	} {
		if got := Redact(urls); got != want {
			t.Errorf("Redact(%q) = %q, want %q", urls, got, want)
		}
	}
}

func FuzzRedact(f *testing.F) {
	f.Add("a,b", "c://d")
	f.Add("@", "/?#")
	f.Fuzz(func(t *testing.T, before, after string) {
		const mark = "s3cr3t"
		escaped := url.UserPassword("u", before+mark+after).String()
		if got := Redact("nats://" + escaped + "@a:1,nats://" + escaped + "@b:2"); strings.Contains(got, mark) {
			t.Fatalf("the password shows in %q", got)
		}
	})
}
