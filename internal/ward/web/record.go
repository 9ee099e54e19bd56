package web

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/ward/trends"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// recordView is a patient's last hours, for the trends and the report.
type recordView struct {
	trends.Chart
	Stay string `json:"stay"`
	// Began is when their record begins, or 0 if there is none.
	Began  int64       `json:"began"`
	Events []eventView `json:"events"`
	// Before has the seizures of the hour before the chart, which its burden starts from.
	Before []eventView `json:"before"`
}

// eventView is an alert or a mark, with its times as corrected. To is 0 while it goes on.
type eventView struct {
	Alert stream.Alert `json:"alert"`
	From  int64        `json:"from"`
	To    int64        `json:"to"`
	// Counts is set for a seizure that nobody has refuted or marked anew, unless it is listed only for want of an answer.
	Counts bool `json:"counts"`
}

const (
	// maxEpochs and maxEvents are the most that one answer is made from. They are the newest.
	maxEpochs = 1 << 16
	maxEvents = 2000
	// An epoch is stored this long after it began, at the latest, while all is well.
	epochDue = 3 * trends.Seconds * time.Second / 2
)

// aboutBed serves what is read from the store about a bed, a few at a time so that the scoring keeps its processors.
func aboutBed[View any](p *Page, read func(context.Context, *http.Request, string) (View, error)) http.HandlerFunc {
	answer := func(r *http.Request) (view View, err error) {
		if !names.Valid(r.PathValue("bed")) {
			return view, badRequest{errors.New("that cannot name a bed; " + names.Rule)}
		}
		ctx, cancel := context.WithTimeout(r.Context(), storeLimit)
		defer cancel()
		select {
		case p.reading <- struct{}{}:
			defer func() { <-p.reading }()
			return read(ctx, r, r.PathValue("bed"))
		case <-ctx.Done():
			return view, errors.New("too much is being read at once; try again")
		}
	}
	return func(w http.ResponseWriter, r *http.Request) {
		if view, err := answer(r); err != nil {
			fail(w, err)
		} else {
			reply(w, view)
		}
	}
}

func (p *Page) readRecord(ctx context.Context, r *http.Request, bed string) (v recordView, err error) {
	hours, hoursErr := number(r, "hours", 8, 1, 24)
	columns, columnsErr := number(r, "columns", 720, 24, 1440)
	if err := errors.Join(hoursErr, columnsErr); err != nil {
		return v, err
	}
	stay, patient, after, err := p.store.Whose(ctx, bed)
	if err != nil {
		return v, err
	}
	span := time.Duration(hours * float64(time.Hour))
	since := p.store.Now().Add(-span - 2*time.Hour) // an hour for the burden, and one in case the server's clock has stepped
	var epochs []trends.Epoch
	now := p.store.Now() // by the monitor's clock, as soon as that is known
	if err := p.store.Trends(ctx, bed, patient, since, func(data []byte, stored time.Time) {
		if e := (trends.Epoch{}); e.Decode(data) {
			epochs = append(epochs[max(0, len(epochs)-maxEpochs+1):], e)
			now = e.Time().Add(p.store.Now().Sub(stored))
		}
	}); err != nil {
		return v, err
	}
	if _, newest, err := p.store.Extent(ctx, bed, after); err == nil {
		now = newest.End().Add(p.store.Waited(newest.Place))
	} else if !errors.Is(err, store.ErrNoFrames) {
		return v, err
	}
	end := now
	if n := len(epochs); n > 0 && now.Sub(epochs[n-1].Time()).Abs() < epochDue {
		end = epochs[n-1].Time() // what has come since is not unscored
	}
	v.Chart = trends.NewChart(epochs, end, span, int(columns))
	if v.Began, err = p.began(ctx, stay, patient, now); err != nil {
		return v, err
	}
	for _, e := range epochs { // the first is not the earliest if the monitor's clock has stepped back
		v.Began = min(v.Began, e.End-1000*trends.Seconds)
	}
	v.Stay = patient
	v.Events, v.Before, err = p.events(ctx, bed, patient, since, time.UnixMilli(v.From))
	return v, err
}

// began is the start of a patient's first epoch, or their admission if that was earlier.
func (p *Page) began(ctx context.Context, stay store.Stay, patient string, now time.Time) (int64, error) {
	var began time.Time
	if stay.Admitted() {
		began = now.Add(stay.Admission.Sub(p.store.Now()))
	}
	data, err := p.store.FirstTrend(ctx, stay.Bed, patient)
	if first := (trends.Epoch{}); first.Decode(data) && (began.IsZero() || first.Time().Add(-epochDue).Before(began)) {
		began = first.Time().Add(-trends.Seconds * time.Second)
	}
	if began.IsZero() {
		return 0, err
	}
	return began.UnixMilli(), err
}

// events lists the patient's seizures and marks from a time on, and whatever still needs attention.
func (p *Page) events(ctx context.Context, bed, patient string, since, from time.Time) (events, before []eventView, err error) {
	all, err := p.store.History(ctx, bed, "*", since)
	open, _ := p.daemon.OpenAlerts(bed) // the ward's view tells of a failure
	for _, a := range open {
		if !slices.ContainsFunc(all, func(stored stream.Alert) bool { return stored.ID == a.ID }) {
			all = append(all, a)
		}
	}
	all = slices.DeleteFunc(all, func(a stream.Alert) bool { return a.Stay != patient || a.Kind == "signal" })
	all = all[max(0, len(all)-maxEvents):]
	events, before = []eventView{}, []eventView{}
	for _, a := range all {
		onset, end := a.Span()
		e := eventView{Alert: a, From: onset.UnixMilli()}
		if !end.IsZero() {
			e.To = end.UnixMilli()
		}
		within, stands := end.IsZero() || end.After(from), a.Kind != "seizure" || !clips.Superseded(&a, all)
		counts := a.Kind == "seizure" && stands && a.Judged().Verdict != "not_seizure"
		if counts && !within && end.After(from.Add(-time.Hour)) {
			before = append(before, e)
		}
		if e.Counts = counts && within; a.Awaiting() || within && stands {
			events = append(events, e)
		}
	}
	return events, before, err
}
