// Package watchdog keeps one rule: every bed that is known has a recent score, or an open alert that says why not.
//
// It judges by results alone: the scores that the server publishes once it has stored them, and the beds that the store
// shows. So it catches a fault that no other code foresees. It counts its own rounds in place of time, and shares no
// goroutine, lock or log with the scoring.
package watchdog

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/store"
)

// Alerts is the watchdog's view of the open alerts, and its voice.
type Alerts interface {
	// Explained returns the beds with a stored alert that says they are not being scored.
	Explained() map[string]bool
	// Unscored gives these beds an alert, each with its cause, and resolves those of the rest.
	Unscored(causes map[string]string)
}

// Options is what the watchdog is given. None of the functions may wait.
type Options struct {
	Store  *store.Store
	Alerts Alerts
	Plan   func() *plan.Plan
	// Expected lists the beds that must have EEG.
	Expected func() []string
	// Holds reports whether this daemon should be scoring a bed. If not, the other's watchdog has the first word.
	Holds func(bed string) bool
	// Faults words the alerts, and hastens them. It gives what is known to be wrong with all beds, or "", and with some.
	Faults func() (all string, some map[string]string)
}

// Watchdog watches every bed of a site, whichever daemon holds it.
type Watchdog struct {
	Options
	beds     map[string]*bed
	suspects atomic.Pointer[map[string]bool] // for the census: each known bed, and whether its score is overdue
	unscored atomic.Int64
	looked   atomic.Pointer[time.Time] // the last round
}

// bed counts rounds since its last score or explanation.
type bed struct {
	unscored int
	waiting  int // of those, the ones since its monitor was last found silent
	raised   bool
}

const (
	// graceSeconds is how long after its first window a score may come.
	graceSeconds = 6
	// suspectRounds without a score make it worth looking a bed up, and deferRounds are left to the daemon that holds it.
	suspectRounds = 2
	deferRounds   = 4
	maxBeds       = 100_000
	scoreQueue    = 1 << 14 // the connection's error handler counts what is dropped
)

const unknownCause = "No score has come, and the cause is not known. Tell whoever runs Ictal; its log and /readyz may say more."

// New returns a watchdog that knows of no bed yet.
func New(o Options) *Watchdog {
	w := &Watchdog{Options: o, beds: map[string]*bed{}}
	w.suspects.Store(&map[string]bool{})
	return w
}

// Unscored counts the beds that have this watchdog's alert.
func (w *Watchdog) Unscored() int { return int(w.unscored.Load()) }

// Content reports whether the watchdog has just looked, and found every bed scored or its pipeline telling why not.
func (w *Watchdog) Content() bool {
	looked := w.looked.Load()
	return looked != nil && time.Since(*looked) < 3*time.Second && w.Unscored() == 0
}

// Listen subscribes to the scores, and returns what keeps watch until its context ends.
func (w *Watchdog) Listen() (run func(context.Context), err error) {
	scores := make(chan *nats.Msg, scoreQueue)
	sub, err := w.Store.Conn.ChanSubscribe(w.Store.Subject("scores.*"), scores)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context) {
		w.run(ctx, scores)
		_ = sub.Unsubscribe() // it fails only if the connection has closed
	}, nil
}

func (w *Watchdog) run(ctx context.Context, scores <-chan *nats.Msg) {
	var running sync.WaitGroup
	defer running.Wait()
	findings := make(chan finding, 64)
	running.Go(func() { w.census(ctx, findings) })
	rounds := time.NewTicker(time.Second)
	defer rounds.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case msg := <-scores:
			w.scored(msg.Subject[strings.LastIndex(msg.Subject, ".")+1:])
		case f := <-findings:
			w.take(f)
		case <-rounds.C:
			if w.Store.Conn.IsConnected() { // otherwise another daemon may be scoring, and heartbeats have stopped anyway
				w.round()
			}
		}
	}
}

func (w *Watchdog) know(name string) *bed {
	if w.beds[name] == nil && len(w.beds) < maxBeds {
		w.beds[name] = &bed{}
	}
	return w.beds[name]
}

func (w *Watchdog) scored(name string) {
	if b := w.know(name); b != nil {
		*b = bed{}
	}
}

func (w *Watchdog) take(f finding) {
	if !f.occupied && !slices.Contains(w.Expected(), f.bed) {
		delete(w.beds, f.bed)
	} else if b := w.know(f.bed); b != nil && f.silent {
		b.waiting = 0
	}
}

func (w *Watchdog) round() {
	plan, explained := w.Plan(), w.Alerts.Explained()
	for _, name := range w.Expected() {
		w.know(name)
	}
	all, some := w.Faults()
	causes, suspects := map[string]string{}, make(map[string]bool, len(w.beds))
	for name, b := range w.beds {
		b.unscored++
		b.waiting++
		if explained[name] {
			*b = bed{}
		}
		b.raised = b.raised || b.unscored > suspectRounds && w.overdue(plan, name, b, all != "")
		suspects[name] = b.unscored >= suspectRounds
		switch {
		case b.raised && all != "":
			causes[name] = all
		case b.raised:
			causes[name] = unknownCause
		}
	}
	for name, cause := range some {
		if all == "" || causes[name] == "" {
			causes[name] = cause
		}
	}
	w.suspects.Store(&suspects)
	w.unscored.Store(int64(len(causes)))
	w.Alerts.Unscored(causes)
	w.looked.Store(new(time.Now()))
}

// overdue allows a bed what its settings do: frames may wait, and a monitor may be silent, for so long. While the daemon
// is known to be failing, neither can be believed.
func (w *Watchdog) overdue(p *plan.Plan, name string, b *bed, failing bool) bool {
	settings := p.Settings(name)
	patience := settings.Ensemble.Signal().Window + graceSeconds
	if failing {
		return float64(b.unscored) >= patience
	}
	patience = max(patience, 2*settings.Rules.Signal.Overload.Seconds())
	if !w.Holds(name) {
		patience += deferRounds
	}
	return float64(b.waiting) >= patience || float64(b.unscored) >= patience+settings.Rules.Signal.NoData.Seconds()
}
