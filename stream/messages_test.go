package stream

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"
)

// wantJSON compares objects field by field, in any order.
func wantJSON(t *testing.T, message json.Marshaler, want string) {
	t.Helper()
	data, err := json.Marshal(message)
	var gotFields, wantFields map[string]json.RawMessage
	if err != nil || json.Unmarshal(data, &gotFields) != nil || json.Unmarshal([]byte(want), &wantFields) != nil || !reflect.DeepEqual(gotFields, wantFields) {
		t.Errorf("%v: got\n%s\nwant\n%s", err, data, want)
	}
}

func inZurich(second int) time.Time {
	return time.Date(2026, 1, 5, 11, 0, second, 0, time.FixedZone("CET", 3600))
}

func TestScoreHasTheDocumentedForm(t *testing.T) {
	wantJSON(t, Score{"icu-1", "7f3a", 2304, inZurich(9), 0.93, map[string]float64{"ssgcnet": 0.95}, 18},
		`{"bed":"icu-1","session":"7f3a","index":2304,"time":"2026-01-05T10:00:09.000Z","score":0.93,"models":{"ssgcnet":0.95},"usable_leads":18}`)
}

func TestHeartbeatHasTheDocumentedForm(t *testing.T) {
	wantJSON(t, Heartbeat{Daemon: "a", Time: inZurich(0).Add(1500 * time.Microsecond), Beds: 2, Version: "1", Partitions: 16},
		`{"daemon":"a","time":"2026-01-05T10:00:00.001500Z","beds":2,"version":"1","partitions":16}`)
}

func TestAlertHasTheDocumentedForm(t *testing.T) {
	a := Alert{
		ID: "x", Revision: 1, Bed: "icu-1", Session: "7f3a", Kind: "seizure", State: "firing", Priority: "high", Reason: "seizure",
		Onset: inZurich(6), Raised: inZurich(12), Changed: inZurich(12), Score: 0.93, Message: "Possible seizure",
	}
	const fixed = `{"reviews":[],"stay":"","held":null,"sounded":null,"id":"x","revision":1,"bed":"icu-1","session":"7f3a","kind":"seizure","priority":"high","reason":"seizure",
		"onset":"2026-01-05T10:00:06.000Z","raised":"2026-01-05T10:00:12.000Z","changed":"2026-01-05T10:00:12.000Z",
		"score":0.93,"late":false,"message":"Possible seizure",`
	wantJSON(t, a, fixed+`"state":"firing","resolution":null,"ended":null,"channels":[],"acknowledged":null}`)

	a.State, a.Resolution, a.Ended, a.Channels = "resolved", "ended", inZurich(40), []string{"F8-T8"}
	a.Acknowledged = &Acknowledgement{By: "kim", At: inZurich(20)}
	resolved := fixed + `"state":"resolved","resolution":"ended","ended":"2026-01-05T10:00:40.000Z","channels":["F8-T8"],
		"acknowledged":{"by":"kim","note":"","at":"2026-01-05T10:00:20.000Z","verdict":null}}`
	wantJSON(t, a, resolved)

	var read Alert
	if err := json.Unmarshal([]byte(resolved), &read); err != nil {
		t.Fatal(err)
	}
	wantJSON(t, read, resolved)
}
