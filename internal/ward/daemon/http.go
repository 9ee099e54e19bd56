package daemon

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/ward/web"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// listen takes the HTTP port before anything slow starts. It gives nil if there is to be none.
func (d *Daemon) listen() (listener net.Listener, err error) {
	c := d.config.HTTP
	if c.Listen != "" {
		if listener, err = net.Listen("tcp", c.Listen); err != nil {
			return nil, fmt.Errorf("%w; stop what holds the address, which may be another daemon, or set another in http.listen", err)
		}
		plain := listener
		d.stops, d.PageURL = append(d.stops, func() { _ = plain.Close() }), "http://"+listener.Addr().String()
	}
	if listener != nil && c.TLS.Cert != "" {
		certificate, err := tls.LoadX509KeyPair(c.TLS.Cert, c.TLS.Key)
		if err != nil {
			return nil, fmt.Errorf("http.tls: %w", err)
		}
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}, MinVersion: tls.VersionTLS12})
		d.PageURL = "https://" + listener.Addr().String()
	}
	d.name = cmp.Or(d.config.Name, defaultName(listener))
	return listener, nil
}

// publicURL is the page's address for those who are paged.
func (d *Daemon) publicURL() string {
	c := d.config.HTTP
	if strings.HasSuffix(c.Listen, ":0") {
		_, c.Listen, _ = strings.Cut(d.PageURL, "://")
	}
	return c.PageURL()
}

func (d *Daemon) serveHTTP(listener net.Listener) error {
	if listener == nil {
		return nil
	}
	page, err := d.startPage()
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.Handle("/", page.Handler(d.config.HTTP))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if why := d.unready(); why != "" {
			http.Error(w, why, http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ready")
		}
	})
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.metrics.Registry, promhttp.HandlerOpts{}))
	server := &http.Server{
		Handler: mux, ReadTimeout: 20 * time.Second, WriteTimeout: time.Minute, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(d.log.Handler(), slog.LevelDebug),
	}
	d.spawn(func(context.Context) { _ = server.Serve(listener) }, func(ctx context.Context) {
		<-ctx.Done()
		_ = server.Close()
	})
	return nil
}

func (d *Daemon) startPage() (*web.Page, error) {
	page := web.New(d, d.stays, d.store)
	stop, err := page.Listen()
	if err != nil {
		return nil, err
	}
	d.stops = append(d.stops, stop)
	d.spawn(page.Run)
	d.heartbeat() // the first went out before the page was listening
	return page, nil
}

// Settings returns how a bed is scored now.
func (d *Daemon) Settings(bed string) detector.Settings { return d.plan.Load().Settings(bed) }

// OpenAlerts lists the alerts of a bed, or of all, that need attention.
func (d *Daemon) OpenAlerts(bed string) ([]stream.Alert, error) { return d.alerts.Open(bed) }

// Acknowledge stores an acknowledgement.
func (d *Daemon) Acknowledge(ctx context.Context, req control.Ack) (stream.Alert, error) {
	return d.alerts.Acknowledge(ctx, req)
}

// Discharge makes every daemon forget a bed.
func (d *Daemon) Discharge(ctx context.Context, req control.Discharge) (control.Page[stream.Alert], error) {
	page, err := d.stays.Discharge(ctx, req)
	if err == nil {
		d.log.Info("discharged", "bed", req.Bed, "by", req.By)
	}
	return page, err
}

// Learned returns what a bed has learned, or nothing if it is not to learn.
func (d *Daemon) Learned(bed string) store.Learned {
	if !d.plan.Load().Bed(bed).Learn {
		return store.Learned{}
	}
	return d.learner.Of(bed)
}

// Unlearn resets it.
func (d *Daemon) Unlearn(ctx context.Context, req control.Unlearn) (stream.Bed, error) {
	return d.learner.Unlearn(ctx, req)
}
