package influx

import (
	"encoding/json"
	"fmt"
	"hash/fnv"
	"strings"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// schemaVersion is a field of every point, so that a later release can tell what it is reading.
const schemaVersion = 1

// point turns a stored message into a point. Tags are only ever names that the daemon has checked, so none is empty
// or ends in a backslash, and JSON cannot carry the NaN that would fail a whole write.
func point(kind string, overlap bool, data []byte) (p *write.Point, err error) {
	switch kind {
	case store.KindScore:
		p, err = decode(data, func(s stream.Score) *write.Point { return scorePoint(s, overlap) })
	case store.KindSignal:
		p, err = decode(data, func(s store.Signal) *write.Point { return signalPoint(s, overlap) })
	case store.KindDaemon:
		p, err = decode(data, daemonPoint)
	case store.KindMark:
		p, err = decode(data, markPoint)
	default:
		p, err = decode(data, alertPoint)
	}
	if err != nil {
		return nil, err
	}
	return p.AddField("schema", schemaVersion), nil
}

func decode[T any](data []byte, convert func(T) *write.Point) (*write.Point, error) {
	var message T
	if err := json.Unmarshal(data, &message); err != nil {
		return nil, err
	}
	return convert(message), nil
}

// spread is a number below limit that follows from a point's identity. Points with equal tags and time overwrite
// each other, which makes a retry safe; this many nanoseconds keep different points apart.
func spread(identity string, limit uint64) time.Duration {
	hash := fnv.New64a()
	hash.Write([]byte(identity))
	return time.Duration(hash.Sum64() % limit)
}

func windowTime(end time.Time, session string, index int64, overlap bool) time.Time {
	if !overlap {
		return end
	}
	return end.Add(1 + spread(fmt.Sprint(session, " ", index), 99_999))
}

// word makes free text a field. Line protocol has no sure way to carry a line break.
func word(s string) string { return text.Line(s) }

func scorePoint(s stream.Score, overlap bool) *write.Point {
	p := write.NewPointWithMeasurement("ictal_score").AddTag("bed", s.Bed).SetTime(windowTime(s.Time, s.Session, s.Index, overlap)).
		AddField("score", s.Score).AddField("usable_leads", s.UsableLeads).AddField("session", word(s.Session)).AddField("index", s.Index)
	for name, score := range s.Models {
		p.AddField(name, score)
	}
	return p
}

func signalPoint(s store.Signal, overlap bool) *write.Point {
	p := write.NewPointWithMeasurement("ictal_signal").AddTag("bed", s.Bed).SetTime(windowTime(s.Time, s.Session, s.Index, overlap)).
		AddField("leads", s.Leads).AddField("usable_leads", s.UsableLeads).AddField("session", word(s.Session)).
		AddField("missing_samples", s.Missing).AddField("dropped_samples", s.Dropped)
	if s.Rate > 0 {
		p.AddField("rate", s.Rate)
	}
	return p
}

func daemonPoint(l store.Load) *write.Point {
	return write.NewPointWithMeasurement("ictal_daemon").AddTag("daemon", l.Daemon).SetTime(l.Time).
		AddField("beds", l.Beds).AddField("windows_per_second", l.WindowsPerSecond).
		AddField("latency_seconds", l.LatencySeconds).AddField("lag_seconds", l.LagSeconds).
		AddField("drops", l.Drops).AddField("memory_bytes", l.MemoryBytes).AddField("goroutines", l.Goroutines)
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

func markPoint(m stream.Alert) *write.Point {
	onset, end := m.Span()
	return write.NewPointWithMeasurement("ictal_mark").AddTag("bed", m.Bed).AddTag("kind", m.Kind).
		SetTime(m.Onset.Add(spread(m.ID, 900))).AddField("id", m.ID).AddField("stay", m.Stay).AddField("onset", stamp(onset)).AddField("ended", stamp(end)).
		AddField("by", word(m.Acknowledged.By)).AddField("note", word(m.Acknowledged.Note)).AddField("verdict", m.Judged().Verdict)
}

// reviewPoints are written again with each revision, over themselves.
func reviewPoints(a *stream.Alert) (points []*write.Point) {
	for _, review := range a.Reviews {
		p := write.NewPointWithMeasurement("ictal_review").AddTag("bed", a.Bed).AddTag("kind", a.Kind).SetTime(review.At.Add(spread(a.ID+review.By, 900))).
			AddField("id", a.ID).AddField("by", word(review.By)).AddField("note", word(review.Note)).AddField("verdict", review.Verdict).AddField("schema", schemaVersion)
		if !review.Onset.IsZero() {
			p.AddField("onset", stamp(review.Onset))
		}
		if !review.End.IsZero() {
			p.AddField("ended", stamp(review.End))
		}
		points = append(points, p)
	}
	return points
}

func alertPoint(a stream.Alert) *write.Point {
	p := write.NewPointWithMeasurement("ictal_alert").AddTag("bed", a.Bed).AddTag("kind", a.Kind).AddTag("reason", a.Reason).
		SetTime(a.Changed.Add(spread(a.ID, 900)+time.Duration(a.Revision))).
		AddField("id", a.ID).AddField("revision", a.Revision).AddField("session", word(a.Session)).
		AddField("state", a.State).AddField("priority", a.Priority).AddField("late", a.Late).
		AddField("onset", stamp(a.Onset)).AddField("raised", stamp(a.Raised)).AddField("score", a.Score).
		AddField("channels", word(strings.Join(a.Channels, ","))).AddField("message", word(a.Message)).
		AddField("acknowledged", a.Acknowledged != nil)
	if a.Stay != "" {
		p.AddField("stay", a.Stay)
	}
	if a.Held != "" {
		p.AddField("held", a.Held)
	}
	if !a.Firing() {
		p.AddField("resolution", a.Resolution).AddField("ended", stamp(a.Ended))
	}
	if ack := a.Acknowledged; ack != nil {
		p.AddField("acknowledged_by", word(ack.By)).AddField("acknowledged_at", stamp(ack.At)).
			AddField("note", word(ack.Note)).AddField("verdict", ack.Verdict)
	}
	return p
}

// lastResorts keep the record of an alert whose point is refused. The first is the point at the time when NATS stored it,
// which is for a monitor whose clock lies outside the bucket's retention. The second is the message as one text, in a
// measurement of its own, which is for a field that has another type in the bucket.
func lastResorts(refused *write.Point, stored time.Time, message []byte) []*write.Point {
	moved, raw := write.NewPointWithMeasurement(refused.Name()).SetTime(stored), write.NewPointWithMeasurement("ictal_alert_refused").SetTime(stored)
	for _, tag := range refused.TagList() {
		moved.AddTag(tag.Key, tag.Value)
		raw.AddTag(tag.Key, tag.Value)
	}
	for _, field := range refused.FieldList() {
		moved.AddField(field.Key, field.Value)
	}
	return []*write.Point{moved, raw.AddField("json", word(string(message))).AddField("schema", schemaVersion)}
}
