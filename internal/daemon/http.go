package daemon

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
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
		// HTTP/2 spares a browser its limit of six connections, of which each open page would keep one.
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}, MinVersion: tls.VersionTLS12})
		d.PageURL = "https://" + listener.Addr().String()
	}
	d.name = cmp.Or(d.config.Name, defaultName(listener))
	return listener, nil
}

func (d *Daemon) serveHTTP(listener net.Listener) error {
	if listener == nil {
		return nil
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if why := d.unready(); why != "" {
			http.Error(w, why, http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ready")
		}
	})
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.metrics.registry, promhttp.HandlerOpts{}))
	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(d.log.Handler(), slog.LevelDebug),
	}
	d.spawn(func(context.Context) { _ = server.Serve(listener) }, func(ctx context.Context) {
		<-ctx.Done()
		_ = server.Close()
	})
	return nil
}

// unready says why the daemon could not score a bed now, or "".
func (d *Daemon) unready() string {
	if !d.store.Conn.IsConnected() {
		return "not connected to NATS"
	}
	if problem := d.notices.about("store"); problem != "" {
		return problem
	}
	for _, p := range d.partitions {
		if !p.started.Load() {
			return "starting"
		}
	}
	return ""
}
