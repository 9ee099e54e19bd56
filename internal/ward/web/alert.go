package web

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

const storeLimit = 10 * time.Second

// alert looks first among the open ones, because an alert about a failed store is in no store.
func (p *Page) alert(ctx context.Context, id string) (stream.Alert, error) {
	open, _ := p.daemon.OpenAlerts("")
	if i := slices.IndexFunc(open, func(a stream.Alert) bool { return a.ID == id }); i >= 0 {
		return open[i], nil
	}
	ctx, cancel := context.WithTimeout(ctx, storeLimit)
	defer cancel()
	return p.store.Alert(ctx, id)
}

func fail(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable
	if errors.Is(err, store.ErrUnknownAlert) || errors.Is(err, clips.ErrNoClip) {
		status = http.StatusNotFound
	} else if errors.As(err, &badRequest{}) {
		status = http.StatusBadRequest
	}
	http.Error(w, err.Error(), status)
}

func (p *Page) serveAlert(w http.ResponseWriter, r *http.Request) {
	if a, err := p.alert(r.Context(), r.PathValue("id")); err != nil {
		fail(w, err)
	} else {
		reply(w, a)
	}
}

// withClip writes its answer only once it has let go of the clip, so that a stalled page keeps no other waiting.
func (p *Page) withClip(render func(http.Header, *http.Request, *clips.Clip) ([]byte, error)) http.HandlerFunc {
	answer := func(header http.Header, r *http.Request) ([]byte, error) {
		ctx, cancel := context.WithTimeout(r.Context(), storeLimit)
		defer cancel()
		select {
		case p.loading <- struct{}{}:
			defer func() { <-p.loading }()
		case <-ctx.Done():
			return nil, errors.New("too many clips are being read; try again")
		}
		a, err := p.alert(ctx, r.PathValue("id"))
		if err != nil {
			return nil, err
		}
		c, err := clips.Load(ctx, p.store, a)
		if err != nil {
			return nil, err
		}
		return render(header, r, c)
	}
	return func(w http.ResponseWriter, r *http.Request) {
		if body, err := answer(w.Header(), r); err != nil {
			fail(w, err)
		} else {
			_, _ = w.Write(body) // the browser reports an answer that broke off
		}
	}
}

func renderEDF(header http.Header, _ *http.Request, c *clips.Clip) ([]byte, error) {
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": c.FileName()}))
	return c.EDF(), nil
}

// clipView is one page of a clip. Its hops are numbered from the onset.
type clipView struct {
	From  int        `json:"from"`
	First int        `json:"first"`
	Last  int        `json:"last"`
	Leads []leadView `json:"leads"`
	Hops  []hopView  `json:"hops"`
}

func (p *Page) renderClipPage(header http.Header, r *http.Request, c *clips.Clip) ([]byte, error) {
	from, _ := strconv.Atoi(r.FormValue("from"))
	settings := p.daemon.Settings(c.Alert.Bed)
	header.Set("Content-Type", "application/json")
	return json.Marshal(clipPage(c, from, settings.Montage, settings.Timing.Bridge))
}

// clipPage traces the page that starts nearest to some seconds after the onset.
func clipPage(c *clips.Clip, from int, montage dsp.Montage, bridge time.Duration) clipView {
	const (
		pageSeconds = 10
		settling    = 5    // seconds that the filters run before the page
		onsetSecond = 1000 // puts the onset at the start of a hop, and keeps every index above zero
	)
	v := clipView{First: int(math.Floor(-float64(c.Onset) / c.Rate)), Leads: []leadView{}, Hops: []hopView{}}
	v.Last = max(v.First, int(math.Ceil(float64(c.Len()-c.Onset)/c.Rate))-pageSeconds)
	v.From = max(v.First, min(from, v.Last))
	at := func(second int) int { return max(0, min(c.Onset+int(float64(second)*c.Rate), c.Len())) }
	start, end := at(v.From-settling), at(v.From+pageSeconds+1)

	f := &dsp.Frame{Index: int64(math.Round(onsetSecond*c.Rate)) + int64(start-c.Onset), Rate: c.Rate, Channels: c.Channels}
	f.Time = c.Start().Add(time.Duration(float64(start) / c.Rate * float64(time.Second)))
	for _, x := range c.Samples {
		f.Samples = append(f.Samples, x[start:end])
	}
	t := newTracer(montage, f, bridge)
	for t.Write(f, f.Index) {
		hop := t.hop(f)
		hop.N -= int64(onsetSecond / display.Hop)
		if first := int64(float64(v.From) / display.Hop); hop.N >= first && hop.N < first+pageHops {
			v.Hops, v.Leads = append(v.Hops, hop), t.leads()
		}
	}
	return v
}
