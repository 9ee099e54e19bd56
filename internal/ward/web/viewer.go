package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/ward/trends"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

const (
	maxViewers = 128
	viewerIdle = time.Minute
	// readBudget is how long one request may spend on a bed's past. The next goes on from there.
	readBudget = 150 * time.Millisecond

	columnHops = 4 // of the spectrogram, so that a column is a step of the trends
	graphHops  = 16
	maxEdges   = 24 // in a seizure nearly every pair is joined, and all of them would show nothing
)

var graphBand = graph.Band{Low: 3, High: 13}

// viewers has one viewer for each bed that is being looked at, however many pages show it.
type viewers struct {
	mu   sync.Mutex
	beds map[string]*viewer
}

// viewer follows a bed's stored frames. It works only when a page asks, and is its sequencer's receiver.
type viewer struct {
	asked time.Time // the viewers' lock guards it

	mu        sync.Mutex
	settings  detector.Settings
	stay      store.Stay
	sequencer *dsp.Sequencer
	read      store.Place
	polled    time.Time
	behind    bool

	epoch    string // changes with the session or the leads, and tells a page to start afresh
	tracer   tracer
	bank     *dsp.Window
	spectrum *dsp.Spectrum
	wpli     *graph.WPLI
	hops     []hopView
	columns  []columnView
	traced   time.Time // the arrival of the last hop
}

type columnView struct {
	N     int64  `json:"n"`
	Left  []byte `json:"left"`
	Right []byte `json:"right"`
}

type bedView struct {
	scoresView
	Epoch   string       `json:"epoch"`
	Behind  bool         `json:"behind"`
	Age     float64      `json:"age"`
	Leads   []leadView   `json:"leads"`
	Hops    []hopView    `json:"hops"`
	Columns []columnView `json:"columns"`
	Edges   [][3]float64 `json:"edges"`
}

func (vs *viewers) open(settings detector.Settings, stay store.Stay) (*viewer, error) {
	vs.mu.Lock()
	defer vs.mu.Unlock()
	v := vs.beds[settings.Bed]
	if v == nil && len(vs.beds) >= maxViewers {
		return nil, errors.New("too many beds are being viewed on this daemon; close some, and try again in a minute")
	}
	if v == nil || v.settings.Montage != settings.Montage || v.settings.Aliases != settings.Aliases || v.stay.Epoch != stay.Epoch {
		v = &viewer{settings: settings, stay: stay, spectrum: dsp.NewSpectrum(display.WindowSamples())}
		v.sequencer, v.read.Time = dsp.NewSequencer(settings.Timing, v), time.Now().Add(-trendPoints*trendStep*time.Second)
		v.sequencer.Rename(settings.Aliases)
		vs.beds[settings.Bed] = v
	}
	v.asked = time.Now()
	return v, nil
}

func (vs *viewers) tidy() {
	vs.mu.Lock()
	defer vs.mu.Unlock()
	for bed, v := range vs.beds {
		if time.Since(v.asked) > viewerIdle {
			delete(vs.beds, bed)
		}
	}
}

// serveBed gives the hops and columns after the one that the page has.
func (p *Page) serveBed(w http.ResponseWriter, r *http.Request) {
	bed := r.PathValue("bed")
	if !names.Valid(bed) {
		http.Error(w, "that cannot name a bed; "+names.Rule, http.StatusNotFound)
		return
	}
	v, err := p.viewers.open(p.daemon.Settings(bed), p.stays.Of(bed))
	var view bedView
	if err == nil {
		after, _ := strconv.ParseInt(r.FormValue("after"), 10, 64)
		view, err = v.view(r.Context(), p.store, r.FormValue("epoch"), after)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	view.scoresView = p.ward.scores(bed)
	reply(w, view)
}

func (v *viewer) view(ctx context.Context, s *store.Store, epoch string, after int64) (bedView, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	v.mu.Lock()
	defer v.mu.Unlock()
	if err := v.catchUp(ctx, s); err != nil {
		return bedView{}, err
	}
	view := bedView{Epoch: v.epoch, Behind: v.behind, Age: -1, Leads: []leadView{}, Hops: []hopView{}, Columns: []columnView{}, Edges: [][3]float64{}}
	if v.bank == nil {
		return view, nil
	}
	if epoch != v.epoch {
		after = -1
	}
	view.Age, view.Leads, view.Edges = max(0, time.Since(v.traced).Seconds()), v.tracer.leads(), v.edges()
	view.Hops = slices.DeleteFunc(append(view.Hops, v.hops...), func(h hopView) bool { return h.N <= after })
	view.Columns = slices.DeleteFunc(append(view.Columns, v.columns...), func(c columnView) bool { return c.N <= after })
	return view, nil
}

func (v *viewer) catchUp(ctx context.Context, s *store.Store) error {
	if !v.behind && time.Since(v.polled) < shared {
		return nil
	}
	if !v.behind && time.Since(v.read.Time) > 10*time.Second {
		v.read.Seq = 0 // go by time, in case the server has lost its stream and numbers it anew
	}
	var f stream.Frame
	for began := time.Now(); time.Since(began) < readBudget; {
		frames, more, err := s.ReadFrames(ctx, v.settings.Bed, v.read.Seq, v.read.Time.Add(1))
		if err != nil {
			return err
		}
		for _, stored := range frames {
			v.read = stored.Place
			if former := stored.Seq <= v.stay.After && stored.Time.Before(v.stay.Since); !former && f.Decode(stored.Header, stored.Data) == nil {
				v.sequencer.Push((*dsp.Frame)(&f), stored.Time)
			}
		}
		if v.behind, v.polled = more, time.Now(); !more {
			break
		}
	}
	return nil
}

func (v *viewer) Begin(f *dsp.Frame) {
	v.tracer = newTracer(v.settings.Montage, f, v.settings.Timing.Bridge)
	v.restart(nil)
}

func (v *viewer) restart(bank *dsp.Window) {
	v.epoch, v.bank, v.hops, v.columns = strconv.FormatInt(time.Now().UnixNano(), 36), bank, nil, nil
	if bank != nil {
		window := graph.Window{Leads: len(bank.Leads), Stride: kernel.Lanes, Rate: display.Rate, Hop: display.HopSamples(), Hops: graphHops}
		v.wpli = graph.NewWPLI(window, 2, graphBand)
	}
}

func (v *viewer) Samples(f *dsp.Frame, from int64) {
	for v.tracer.Write(f, from) {
		banks := v.tracer.banks()
		if len(banks) == 0 {
			continue
		}
		if banks[0] != v.bank {
			v.restart(banks[0])
		}
		hop := v.tracer.hop(f)
		v.hops, v.traced = append(v.hops[max(0, len(v.hops)-pageHops+1):], hop), v.read.Time
		v.wpli.Push(kernel.Flat(v.bank.Rows[len(v.bank.Rows)-display.HopSamples():]))
		if hop.N%columnHops == 0 {
			magnitudes, leads := v.spectrum.Magnitudes(v.bank.Rows), v.tracer.leads()
			column := columnView{hop.N, v.power(magnitudes, leads, "right"), v.power(magnitudes, leads, "left")}
			v.columns = append(v.columns[max(0, len(v.columns)-trendPoints+1):], column)
		}
	}
}

// power is the mean spectrum of the usable leads that are not on one side.
func (v *viewer) power(magnitudes []dsp.Row, leads []leadView, notOn string) []byte {
	var sum, n [trends.Bins]float64
	for k := range magnitudes {
		bin := int(float64(k) * display.Rate / float64(len(magnitudes)))
		if bin >= trends.Bins {
			break
		}
		for l, fault := range v.bank.Faults {
			if m := float64(magnitudes[k][l]); fault == dsp.Usable && leads[l].Side != notOn {
				sum[bin], n[bin] = sum[bin]+m*m, n[bin]+1
			}
		}
	}
	if n[0] == 0 {
		return []byte{}
	}
	column := make([]byte, trends.Bins)
	for bin := range column {
		column[bin] = trends.PowerByte(sum[bin] / n[bin])
	}
	return column
}

func (v *viewer) edges() [][3]float64 {
	edges, faults := [][3]float64{}, v.bank.Faults
	for at, weight := range v.wpli.Graph(nil) {
		if i, j := at/len(faults), at%len(faults); i < j && weight > 0 && faults[i] == dsp.Usable && faults[j] == dsp.Usable {
			edges = append(edges, [3]float64{float64(i), float64(j), weight})
		}
	}
	slices.SortStableFunc(edges, func(a, b [3]float64) int { return cmp.Compare(b[2], a[2]) })
	return edges[:min(len(edges), maxEdges)]
}
