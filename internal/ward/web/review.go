package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/stays"
	"github.com/ictal/ictal/internal/ward/store"
)

// reading is how someone wants a page of EEG.
type reading struct {
	montage   string
	seconds   float64
	low, high float64 // Hz
}

// eegView is a page from any moment of a patient's record.
type eegView struct {
	From  int64      `json:"from"`
	Leads []leadView `json:"leads"`
	Hops  []hopView  `json:"hops"`
	// Earliest and Latest bound the frames that are stored. Before those, there are only clips.
	Earliest   int64   `json:"earliest"`
	Latest     int64   `json:"latest"`
	Age        float64 `json:"age"` // of the newest frame, in seconds
	Clip       bool    `json:"clip"`
	AsRecorded bool    `json:"asRecorded"`
}

// settling is how long the filters run before a page.
const settling = 6 * time.Second

// badRequest is an error in what was asked for.
type badRequest struct{ error }

// number reads a parameter within limits. One that is missing is usual.
func number(r *http.Request, name string, usual, least, most float64) (float64, error) {
	if r.FormValue(name) == "" {
		return usual, nil
	}
	v, err := strconv.ParseFloat(r.FormValue(name), 64)
	if err != nil || !(v >= least && v <= most) {
		return 0, badRequest{fmt.Errorf("%s must be a number from %g to %g", name, least, most)}
	}
	return v, nil
}

func parseReading(r *http.Request, usual dsp.Montage) (o reading, err error) {
	var errs [4]error
	o.seconds, errs[0] = number(r, "seconds", 10, 2, 30)
	o.low, errs[1] = number(r, "low", display.Low, 0.1, 5)
	o.high, errs[2] = number(r, "high", display.High, 15, 70)
	o.montage = cmp.Or(r.FormValue("montage"), string(usual))
	if _, known := montages[o.montage]; !known {
		errs[3] = badRequest{errors.New("montage must be longitudinal, transverse, average or as_recorded")}
	}
	return o, errors.Join(errs[:]...)
}

// readEEG gives the page that starts at from, in milliseconds, or else the newest.
func (p *Page) readEEG(ctx context.Context, r *http.Request, bed string) (v eegView, err error) {
	settings := p.daemon.Settings(bed)
	o, err := parseReading(r, settings.Montage)
	millis, timeErr := number(r, "from", math.NaN(), -2.3e12, 7.3e12)
	if err := errors.Join(err, timeErr); err != nil {
		return v, err
	}
	_, patient, after, err := p.store.Whose(ctx, bed)
	if err != nil {
		return v, err
	}
	v = eegView{Leads: []leadView{}, Hops: []hopView{}, Age: -1}
	if oldest, newest, err := p.store.Extent(ctx, bed, after); err == nil {
		v.Earliest, v.Latest, v.Age = oldest.Frame.Time.UnixMilli(), newest.End().UnixMilli(), p.store.Waited(newest.Place).Seconds()
	} else if !errors.Is(err, store.ErrNoFrames) {
		return v, err
	}
	if math.IsNaN(millis) {
		millis = float64(cmp.Or(v.Latest, time.Now().UnixMilli())) - 1000*o.seconds
	}
	from := time.UnixMilli(int64(millis)).Truncate(time.Second / 2)
	to := from.Add(time.Duration((o.seconds + 1) * float64(time.Second)))
	v.From = from.UnixMilli()
	c, err := clips.Source{Store: p.store, Bed: bed, After: after, Aliases: settings.Aliases}.Stretch(ctx, from.Add(-settling), to)
	if errors.Is(err, store.ErrNoFrames) || err == nil && v.From < v.Earliest {
		if kept, keptErr := p.clipAround(ctx, bed, patient, from, to); kept != nil || keptErr != nil {
			c, err, v.Clip = kept, keptErr, true
		}
	}
	if errors.Is(err, store.ErrNoFrames) {
		return v, nil
	} else if err == nil {
		v.draw(c, from, o)
	}
	return v, err
}

// clipAround returns a clip of the patient's that reaches into a span, or nil.
func (p *Page) clipAround(ctx context.Context, bed, patient string, from, to time.Time) (*clips.Clip, error) {
	seizures, err := p.store.History(ctx, bed, "seizure", p.store.Now().Add(-stays.History))
	for _, a := range slices.Backward(seizures) {
		if a.Stay != patient || !clips.Reaches(&a, to, from) {
			continue
		}
		c, err := clips.Load(ctx, p.store, a)
		if err == nil && c.Start().Before(to) && c.End().After(from) || err != nil && !errors.Is(err, clips.ErrNoClip) {
			return c, err
		}
	}
	return nil, err
}

func (v *eegView) draw(c *clips.Clip, from time.Time, o reading) {
	// The filters trail the signal, so it is taken that much early, and each hop shows just the time that it is drawn at.
	start := int(math.Round(from.Add(filterDelay-settling).Sub(c.Start()).Seconds() * c.Rate))
	samples := c.Padded(start, start+int((settling.Seconds()+o.seconds+0.5)*c.Rate))
	var rows []trace
	rows, v.AsRecorded = traces(o.montage, c.Channels, samples)
	f := &dsp.Frame{Rate: c.Rate, Time: from.Add(filterDelay - settling)}
	var previous trace
	for i, row := range rows {
		f.Channels, f.Samples = append(f.Channels, fmt.Sprint("X", i)), append(f.Samples, row.derive(samples))
		lead := describeLead(row.name, row.electrodes, previous.electrodes)
		if row.dead(samples) {
			lead.Fault = dsp.Flat.String()
		}
		v.Leads, previous = append(v.Leads, lead), row
	}
	signal := display
	signal.Low, signal.High = o.low, o.high
	t := tracer{dsp.NewWindower(signal, dsp.AsRecorded, c.Rate, time.Second/4)}
	for len(rows) > 0 && t.Write(f, 0) {
		hop := t.hop(f)
		hop.N -= int64(settling.Seconds() / display.Hop)
		if hop.N >= 0 && float64(hop.N) < o.seconds/display.Hop {
			v.Hops = append(v.Hops, hop)
		}
	}
}
