package web

import (
	"math"
	"slices"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

// display is EEG as clinicians read it: 1 to 70 Hz, with the mains notched out.
var display = dsp.Signal{Rate: 200, Low: 1, High: 70, Window: 4, Hop: 0.5}

const (
	pageHops = 20
	// filterDelay is how far a Windower's signal trails the monitor's.
	filterDelay = 125 * time.Millisecond
	maxBanks    = 2 // more leads than these hold could not be read on one page
)

type leadView struct {
	Name  string     `json:"name"`
	Side  string     `json:"side"`
	Chain bool       `json:"chain"`
	Place *placeView `json:"place"`
	Fault string     `json:"fault"`
}

type placeView struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

type hopView struct {
	N       int64     `json:"n"`
	Time    int64     `json:"time"`
	Samples [][]int16 `json:"samples"`
}

// tracer makes a session's frames into traces.
type tracer struct {
	*dsp.Windower
}

// newTracer shows the channels as they are if the montage has no use for them, so that one can see what is arriving.
func newTracer(montage dsp.Montage, f *dsp.Frame, bridge time.Duration) tracer {
	if leads, _ := montage.Leads(f.Channels); len(leads) == 0 {
		montage = dsp.AsRecorded
	}
	return tracer{dsp.NewWindower(display, montage, f.Rate, bridge)}
}

func (t tracer) banks() []*dsp.Window { return t.Windows()[:min(len(t.Windows()), maxBanks)] }

func (t tracer) leads() []leadView {
	views, previous := []leadView{}, dsp.Lead{}
	for _, bank := range t.banks() {
		for i, lead := range bank.Leads {
			v := describeLead(lead.Name, lead.Electrodes, previous.Electrodes)
			if fault := bank.Faults[i]; fault != dsp.Usable && fault != dsp.Filling {
				v.Fault = fault.String()
			}
			views, previous = append(views, v), lead
		}
	}
	return views
}

func describeLead(name string, electrodes, previous [2]string) leadView {
	v := leadView{Name: name, Side: scalp.SideOf(electrodes), Chain: electrodes[0] != "" && electrodes[0] == previous[1]}
	if place, known := scalp.PlaceOf(electrodes); known {
		v.Place = &placeView{place.X, place.Y}
	}
	return v
}

// hop returns the hop that f has just completed, in tenths of a microvolt. A lead with no signal has no samples,
// because a flat line would be read as EEG.
func (t tracer) hop(f *dsp.Frame) hopView {
	start := f.TimeAt(t.Next()).Add(-filterDelay - time.Duration(display.Hop*float64(time.Second)))
	v := hopView{N: t.Hop() - 1, Time: start.UnixMilli(), Samples: [][]int16{}}
	for _, bank := range t.banks() {
		rows := bank.Rows[len(bank.Rows)-display.HopSamples():]
		for l := range bank.Leads {
			var x []int16
			if slices.ContainsFunc(rows, func(row dsp.Row) bool { return row[l] != 0 }) {
				x = make([]int16, len(rows))
				for i := range rows {
					x[i] = int16(max(math.MinInt16, min(math.Round(10*float64(rows[i][l])), math.MaxInt16)))
				}
			}
			v.Samples = append(v.Samples, x)
		}
	}
	return v
}
