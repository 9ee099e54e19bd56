package stays

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/ward/trends"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

const (
	longestMark = 2 * time.Hour
	// A mark may lie this far past the newest frame, because frames take a moment to come.
	justNow = 3 * time.Second
	// A seizure that is marked with no end counts as the shortest that there is by definition.
	shortestSeizure = 10 * time.Second
	// History is how far back a bed's alerts and marks are looked at.
	History = 14 * 24 * time.Hour
)

// Mark records what a clinician saw or gave. A seizure that overlaps one on record corrects it.
func (s *Stays) Mark(ctx context.Context, req control.Mark) (stream.Mark, error) {
	m, err := parseMark(req)
	if err != nil {
		return m, err
	}
	return m, s.carryOut(ctx, func(ctx context.Context) (err error) {
		m.ID, err = s.mark(ctx, m)
		return err
	})
}

func parseMark(req control.Mark) (m stream.Mark, err error) {
	m = stream.Mark{Bed: req.Bed, By: req.By, Kind: req.Kind, Note: req.Note}
	if err := cmp.Or(control.CheckBed(req.Bed), control.CheckBy(req.By), control.CheckNote(req.Note)); err != nil {
		return m, err
	}
	if !slices.Contains(control.MarkKinds, req.Kind) {
		return m, fmt.Errorf("kind is %.40q; give one of %s", req.Kind, strings.Join(control.MarkKinds, ", "))
	}
	if m.Onset, err = parseTime("onset", req.Onset); err != nil || req.End == "" {
		return m, err
	}
	m.End, err = parseTime("end", req.End)
	if length := m.End.Sub(m.Onset); err == nil && (length < 0 || length > longestMark || length == 0 && m.Kind == "seizure") {
		err = fmt.Errorf("end is %v after onset; give one that is after it, by up to %v", length, longestMark)
	}
	return m, err
}

func parseTime(field, value string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339Nano, value)
	if err != nil || t.Year() < 1900 || t.Year() > 2200 {
		return t, fmt.Errorf("%s is %.40q; send RFC 3339 with a zone, such as 2026-01-05T10:00:05Z", field, value)
	}
	return t.UTC().Round(time.Microsecond), nil
}

func (s *Stays) mark(ctx context.Context, m stream.Mark) (id string, err error) {
	stay, patient, after, err := s.Store.Whose(ctx, m.Bed)
	if err != nil {
		return "", err
	}
	if there, err := s.onWard(ctx, stay); err != nil || !there {
		return "", cmp.Or(err, unknown(m.Bed))
	}
	if m.Kind == "seizure" {
		if id, err = s.correct(ctx, m, patient); id != "" || err != nil {
			return id, err
		}
	}
	at, err := s.place(ctx, m, patient, after)
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256(fmt.Append(nil, patient, m.Onset, m.End, m.By, "\n", m.Note))
	m.ID = fmt.Sprintf("%s-%s-marked-%x", m.Bed, m.Kind, sum[:6])
	return m.ID, s.Store.AddMark(ctx, store.Change{Alert: asAlert(m, patient), Frame: at.Time, FrameSeq: at.Seq})
}

func asAlert(m stream.Mark, patient string) stream.Alert {
	now := time.Now()
	review := stream.Acknowledgement{By: m.By, At: now, Note: m.Note}
	end := cmp.Or(m.End, m.Onset)
	if m.Kind == "seizure" {
		review.Verdict, review.Onset, review.End = "seizure", m.Onset, m.End
		end = cmp.Or(m.End, m.Onset.Add(shortestSeizure))
	}
	return stream.Alert{
		ID: m.ID, Bed: m.Bed, Stay: patient, Kind: m.Kind, Reason: store.Marked, State: "resolved", Resolution: "ended", Priority: "low",
		Onset: m.Onset, Raised: m.Onset, Ended: end, Changed: now, Sounded: now, Message: "Marked by a clinician",
		Acknowledged: &stream.Acknowledgement{By: m.By, At: now, Note: m.Note, Verdict: review.Verdict}, Reviews: []stream.Acknowledgement{review},
	}
}

// correct reviews the one seizure on record that a mark overlaps, if its clip holds the mark. It returns that one's id.
func (s *Stays) correct(ctx context.Context, m stream.Mark, patient string) (string, error) {
	seizures, err := s.Store.History(ctx, m.Bed, "seizure", s.Store.Now().Add(-History))
	if err != nil {
		return "", err
	}
	end := cmp.Or(m.End, m.Onset.Add(shortestSeizure))
	all := seizures
	seizures = slices.DeleteFunc(slices.Clone(all), func(a stream.Alert) bool {
		from, to := a.Span()
		return a.Stay != patient || !end.After(from) || !to.IsZero() && !m.Onset.Before(to) || clips.Superseded(&a, all)
	})
	if slices.ContainsFunc(seizures, func(a stream.Alert) bool { return a.Reason == store.Marked }) {
		seizures = slices.DeleteFunc(seizures, func(a stream.Alert) bool { return a.Reason != store.Marked }) // it stands for those
	}
	if len(seizures) != 1 || !clips.Reaches(&seizures[0], m.Onset, end) {
		return "", nil
	}
	if seizures[0].Firing() { // the mark may lie in the future
		if _, err := s.place(ctx, stream.Mark{Bed: m.Bed, Kind: m.Kind, Onset: cmp.Or(m.End, m.Onset)}, patient, 0); err != nil {
			return "", err
		}
	}
	_, err = s.Alerts.Review(ctx, seizures[0].ID, stream.Acknowledgement{By: m.By, Note: m.Note, Verdict: "seizure", Onset: m.Onset, End: m.End})
	if err != nil && ctx.Err() == nil {
		err = refusal{err}
	}
	return seizures[0].ID, err
}

// place finds the frame at a mark's onset. A seizure needs its EEG. A drug or a note may also be of the present while
// there is none, or of any time in the patient's record.
func (s *Stays) place(ctx context.Context, m stream.Mark, patient string, after uint64) (store.Place, error) {
	needsEEG := m.Kind == "seizure"
	if !needsEEG {
		data, err := s.Store.FirstTrend(ctx, m.Bed, patient)
		var first trends.Epoch
		inRecord := first.Decode(data) && m.Onset.After(first.Time()) && time.Since(m.Onset) > 0
		if err != nil || inRecord || time.Since(m.Onset).Abs() < time.Minute {
			return store.Place{}, err
		}
	}
	at, err := s.Store.Locate(ctx, m.Bed, after, m.Onset)
	if errors.Is(err, store.ErrNoFrames) {
		return store.Place{}, refusal{fmt.Errorf("the mark is outside the stored EEG: %w", err)}
	} else if err != nil {
		return store.Place{}, err
	}
	_, newest, err := s.Store.Extent(ctx, m.Bed, after)
	if err != nil {
		return store.Place{}, err
	}
	earliest, latest := at.Frame.Time, newest.End()
	if !needsEEG {
		latest = latest.Add(s.Store.Waited(newest.Place))
	}
	outside := func(format string, t time.Time) error {
		return refusal{fmt.Errorf("the mark is outside the stored EEG, "+format+"; its times are by the monitor's clock", t.UTC().Format(time.RFC3339))}
	}
	switch {
	case m.Onset.Before(earliest.Add(-time.Second)):
		return at.Place, outside("which starts at %s", earliest)
	case m.Onset.After(latest.Add(justNow)) || needsEEG && m.End.After(latest.Add(justNow)):
		return at.Place, outside("which ends at %s", newest.End())
	case needsEEG && at.Seq != newest.Seq && m.Onset.After(at.End().Add(justNow)):
		return at.Place, outside("which has a gap from %s", at.End())
	}
	return at.Place, nil
}
