// Package control holds the requests that clients make of a daemon, for both sides.
package control

// The subjects, before any prefix.
const (
	SubjectAlerts    = "control.alerts"
	SubjectAck       = "control.ack"
	SubjectDischarge = "control.discharge"
	SubjectBeds      = "control.beds"
	SubjectAdmit     = "control.admit"
	SubjectPause     = "control.pause"
	SubjectMark      = "control.mark"
	SubjectUnlearn   = "control.unlearn"
)

// Alerts asks for the alerts that need attention.
type Alerts struct {
	Bed  string   `json:"bed,omitempty"`
	Also []string `json:"also,omitempty"` // ids to include whatever their state
	From string   `json:"from,omitempty"` // the last page's Next
}

// MaxAlso is how many ids a request may name.
const MaxAlso = 2000

// Page is a reply with alerts. Next is set if they did not all fit in one message.
type Page[Alert any] struct {
	Alerts []Alert `json:"alerts"`
	Next   string  `json:"next,omitempty"`
}

// Ack acknowledges an alert.
type Ack struct {
	ID      string `json:"id"`
	By      string `json:"by"`
	Note    string `json:"note,omitempty"`
	Verdict string `json:"verdict,omitempty"`
}

// Discharge ends a bed.
type Discharge struct {
	Bed string `json:"bed"`
	By  string `json:"by"`
}

// Failure is the reply to a request that failed.
type Failure struct {
	Error string `json:"error"`
}

// Verdicts is what a reviewer may say of a seizure alert.
var Verdicts = []string{"seizure", "not_seizure", "unsure"}
