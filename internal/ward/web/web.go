// Package web serves the ward page.
//
// It only listens to what the daemons publish and reads what they have stored, so any daemon shows every bed. Pages
// poll: nothing is queued for one, so a stalled page costs nothing, and none keeps one of a browser's six connections.
package web

import (
	"context"
	"embed"
	"encoding/json"
	"io/fs"
	"net/http"
	"runtime"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

//go:embed page
var files embed.FS

// Daemon is what the page needs of the daemon that serves it.
type Daemon interface {
	// OpenAlerts lists those of a bed, or of all, that need attention. An error says why there may be others.
	OpenAlerts(bed string) ([]stream.Alert, error)
	Acknowledge(context.Context, control.Ack) (stream.Alert, error)
	Discharge(context.Context, control.Discharge) (control.Page[stream.Alert], error)
	Settings(bed string) detector.Settings
	Learned(bed string) store.Learned
	Unlearn(context.Context, control.Unlearn) (stream.Bed, error)
}

// Stays is what the page needs of the patients' stays.
type Stays interface {
	All() map[string]store.Stay
	Of(bed string) store.Stay
	Admit(context.Context, control.Admit) (stream.Bed, error)
	Pause(context.Context, control.Pause) (stream.Bed, error)
	Mark(context.Context, control.Mark) (stream.Mark, error)
}

// Page is the ward page and the requests that it makes.
type Page struct {
	daemon  Daemon
	stays   Stays
	store   *store.Store
	ward    *ward
	viewers viewers
	loading chan struct{} // a place for each clip that is in memory
	reading chan struct{} // and for each reading of a bed's past
}

// New returns a page, which shows nothing until it runs.
func New(d Daemon, stays Stays, s *store.Store) *Page {
	return &Page{
		daemon: d, stays: stays, store: s, ward: newWard(d, stays, s), viewers: viewers{beds: map[string]*viewer{}},
		loading: make(chan struct{}, 4), reading: make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)),
	}
}

// Handler serves the page to those whom the settings let in.
func (p *Page) Handler(c config.HTTP) http.Handler {
	static, _ := fs.Sub(files, "page") // the name is valid
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(static))
	mux.HandleFunc("GET /api/ward", func(w http.ResponseWriter, _ *http.Request) { reply(w, p.ward.snapshot()) })
	mux.HandleFunc("GET /api/beds/{bed}", p.serveBed)
	mux.HandleFunc("GET /api/beds/{bed}/record", aboutBed(p, p.readRecord))
	mux.HandleFunc("GET /api/beds/{bed}/eeg", aboutBed(p, p.readEEG))
	mux.HandleFunc("GET /api/alerts/{id}", p.serveAlert)
	mux.HandleFunc("GET /api/alerts/{id}/eeg", p.withClip(p.renderClipPage))
	mux.HandleFunc("GET /api/alerts/{id}/edf", p.withClip(renderEDF))
	mux.HandleFunc("POST /api/ack", act(p.daemon.Acknowledge, func(req *control.Ack) *string { return &req.By }))
	mux.HandleFunc("POST /api/discharge", act(p.daemon.Discharge, func(req *control.Discharge) *string { return &req.By }))
	mux.HandleFunc("POST /api/admit", act(p.stays.Admit, func(req *control.Admit) *string { return &req.By }))
	mux.HandleFunc("POST /api/pause", act(p.stays.Pause, func(req *control.Pause) *string { return &req.By }))
	mux.HandleFunc("POST /api/mark", act(p.stays.Mark, func(req *control.Mark) *string { return &req.By }))
	mux.HandleFunc("POST /api/unlearn", act(p.daemon.Unlearn, func(req *control.Unlearn) *string { return &req.By }))
	return newGuard(c, mux)
}

// act serves a request, after adding the login, if there is one, to the name that by finds in it.
func act[Request, Reply any](do func(context.Context, Request) (Reply, error), by func(*Request) *string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var req Request
		if json.NewDecoder(http.MaxBytesReader(w, r.Body, 64<<10)).Decode(&req) != nil {
			http.Error(w, "the request is too large, or not the JSON object that this address takes", http.StatusBadRequest)
			return
		}
		name := by(&req)
		*name = signature(r, *name)
		result, err := do(r.Context(), req)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		reply(w, result)
	}
}

func reply[T any](w http.ResponseWriter, body T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // a page that gets half an answer asks again
}
