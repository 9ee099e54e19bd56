package beds

import (
	"fmt"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/ward/trends"
	"github.com/ictal/ictal/stream"
)

// output turns what a pipeline finds into the contract's messages.
type output struct {
	store  *store.Store
	log    *slog.Logger
	bed    string
	models []string

	frame store.Place // the one being scored
	late  bool
	// A look ahead stores only scores, and the scorer then all but those.
	onlyScores, skipScores bool

	stay  store.Stay
	meter trends.Meter

	records []record
	changes []store.Change
	step    uint64

	newest    time.Time
	lastIndex int64
	overlap   bool
	leftOut   string // as last logged
}

// record is a message for the stream of scores, or of trends.
type record struct {
	msg     *nats.Msg
	frame   store.Place
	isScore bool
}

func newOutput(b *bed, p *plan.Plan, c store.Checkpoint) output {
	return output{stay: store.Stay{Bed: b.name}, store: b.share.Store, log: b.share.Log, bed: b.name, models: p.Settings(b.name).Ensemble.Names(), newest: c.Newest, step: c.Step}
}

// overlaps reports whether the bed's clock has passed a window's end before.
func (o *output) overlaps(index int64, end time.Time) bool {
	if index != o.lastIndex {
		if o.lastIndex, o.overlap = index, !end.After(o.newest.Add(time.Microsecond)); !o.overlap {
			o.newest = end
		}
	}
	return o.overlap
}

// id is the same on any daemon that scores the same stored frame, so the server drops a repeat.
func (o *output) id(kind string, index int64) string {
	return fmt.Sprintf("%c%x.%x.%x", kind[1], o.frame.Seq, o.frame.Time.UnixMicro()&0xffffff, index)
}

func sixDecimals(v float64) float64 { return math.Round(v*1e6) / 1e6 }

func (o *output) Score(s *detector.Score) {
	overlap := o.overlaps(s.Index, s.Time)
	if o.skipScores {
		return
	}
	score := stream.Score{
		Bed: o.bed, Session: s.Session, Index: s.Index, Time: s.Time, Score: sixDecimals(s.Score),
		Models: make(map[string]float64, len(o.models)), UsableLeads: s.UsableLeads,
	}
	for i, name := range o.models {
		score.Models[name] = sixDecimals(s.Models[i])
	}
	if s.Patient > 0 {
		score.Models[store.PatientModel] = sixDecimals(s.Patient)
	}
	// Only a number that is not finite fails to encode, and the pipeline gives none.
	if msg, err := store.NewRecord(o.store, store.KindScore, o.bed, o.id(store.KindScore, s.Index), overlap, score); err == nil {
		o.records = append(o.records, record{msg, o.frame, true})
	}
}

func (o *output) Windows(signal dsp.Signal, hop int64, banks []*dsp.Window) {
	o.meter.Observe(signal, hop, banks)
}

func (o *output) Report(r *detector.Report) {
	if o.onlyScores {
		return
	}
	if r.LeftOut != o.leftOut && r.LeftOut != "" {
		o.log.Info("channels left out", "bed", o.bed, "channels", r.LeftOut)
	}
	o.leftOut = r.LeftOut
	if epoch := o.meter.Epoch(r); o.store.TrendBytes() > 0 {
		o.records = append(o.records, record{msg: o.store.NewTrend(o.bed, o.stay.Of(r.Session), epoch.Encode())})
	}
	signal := store.Signal{
		Bed: o.bed, Session: r.Session, Index: r.Index, Time: r.Time, Leads: r.Leads, UsableLeads: r.UsableLeads,
		Missing: r.Missing, Dropped: r.Dropped, Rate: r.Rate,
	}
	if msg, err := store.NewRecord(o.store, store.KindSignal, o.bed, o.id(store.KindSignal, r.Index), o.overlaps(r.Index, r.Time), signal); err == nil {
		o.records = append(o.records, record{msg: msg})
	}
}

func (o *output) Alert(a *detector.Alert) {
	alert := stream.Alert{
		ID: a.ID, Bed: o.bed, Session: a.Session, Kind: a.Kind, State: "firing", Resolution: a.Resolution,
		Priority: a.Priority, Reason: a.Reason, Onset: a.Onset, Raised: a.Raised, Ended: a.Ended, Changed: a.Changed,
		Score: sixDecimals(a.Score), Channels: slices.Clone(a.Channels), Late: o.late, Message: a.Message,
	}
	if a.Resolution != "" {
		alert.State = "resolved"
	}
	o.step++
	o.changes = append(o.changes, store.Change{Alert: alert, Step: o.step, Frame: o.frame.Time, FrameSeq: o.frame.Seq})
}
