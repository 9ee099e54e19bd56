// Package broker runs the embedded NATS server, and says what each role may do on it.
package broker

import (
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/config"
)

// maxPayload is above the limit of a frame, so that the daemon sees one that is too large and can say so. The server
// would only close the sender's connection.
const maxPayload = 8 << 20

// Server is the embedded server.
type Server struct {
	server *server.Server
	lock   *flock.Flock
	log    *serverLog
	login  []nats.Option
}

// Start runs a server that keeps its streams in dataDir, which no other may be using.
func Start(c config.NATS, dataDir string, log *slog.Logger) (*Server, error) {
	options, err := serverOptions(c)
	if err != nil {
		return nil, err
	}
	s := &Server{lock: flock.New(filepath.Join(dataDir, "lock")), log: &serverLog{log: log.With("from", "nats-server"), failed: make(chan error, 1)}}
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the data folder (%w); set data_dir to one that this user may write", err)
	}
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock the data folder (%w); set data_dir to one that this user may write", err)
	} else if !locked {
		return nil, fmt.Errorf("the data folder %s is in use by another daemon; stop that one, or set another data_dir", dataDir)
	}
	// Left to itself, the server allows its streams three quarters of what is free at each start, and so refuses the same
	// streams once other files have grown.
	options.StoreDir, options.JetStreamMaxStore = dataDir, diskSize(dataDir)
	if len(options.Users) > 0 {
		own := &server.User{Username: "ictal-" + rand.Text(), Password: rand.Text()}
		options.Users, s.login = append(options.Users, own), []nats.Option{nats.UserInfo(own.Username, own.Password)}
	}
	if s.server, err = server.NewServer(options); err == nil {
		s.server.SetLogger(s.log, false, false)
		s.server.Start()
		err = s.awaitReady()
	}
	if err != nil {
		s.Stop()
		return nil, fmt.Errorf("the embedded NATS server cannot start: %w", err)
	}
	return s, nil
}

func (s *Server) awaitReady() error {
	for {
		ready := s.server.ReadyForConnections(50 * time.Millisecond)
		select {
		case err := <-s.log.failed:
			return fmt.Errorf("%w; if the address is in use, stop what holds it, set another in nats.listen, or join that server with nats.url", err)
		default:
			if ready {
				return nil
			}
			if !s.server.Running() {
				return errors.New("it stopped at once; see the log")
			}
		}
	}
}

func serverOptions(c config.NATS) (*server.Options, error) {
	o := &server.Options{
		ServerName: "ictal", NoSigs: true, JetStream: true, MaxPayload: maxPayload, Users: users(c),
		SyncInterval: 2 * time.Second, // bounds what a power cut takes of frames and scores; see Sync for alerts
	}
	o.Host, o.Port = hostPort(c.Listen)
	if c.TLS.Cert != "" {
		certificate, err := tls.LoadX509KeyPair(c.TLS.Cert, c.TLS.Key)
		if err != nil {
			return nil, fmt.Errorf("nats.tls: %w", err)
		}
		o.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	if c.MQTTListen != "" {
		o.MQTT.Host, o.MQTT.Port = hostPort(c.MQTTListen)
		o.MQTT.TLSConfig = o.TLSConfig
	}
	if c.WebSocketListen != "" {
		o.Websocket.Host, o.Websocket.Port = hostPort(c.WebSocketListen)
		o.Websocket.TLSConfig, o.Websocket.NoTLS = o.TLSConfig, o.TLSConfig == nil
		// With no list, the server would let any page that a browser on this machine opens read EEG.
		o.Websocket.AllowedOrigins, o.Websocket.SameOrigin = c.WebSocketOrigins, len(c.WebSocketOrigins) == 0
	}
	return o, nil
}

// hostPort splits an address that the settings have checked.
func hostPort(address string) (host string, port int) {
	host, digits, _ := net.SplitHostPort(address)
	if port, _ = strconv.Atoi(digits); port == 0 {
		port = server.RANDOM_PORT
	}
	return host, port
}

// URL is where clients connect.
func (s *Server) URL() string { return s.server.ClientURL() }

// Options connects a client within this process, with every right.
func (s *Server) Options() []nats.Option { return append(s.login, nats.InProcessServer(s.server)) }

// Trouble is the server's latest complaint about its disk, or "".
func (s *Server) Trouble() string {
	if trouble := s.log.disk.Load(); trouble != nil {
		return *trouble
	}
	return ""
}

// Stop shuts the server down, and frees the data folder.
func (s *Server) Stop() {
	if s.server != nil {
		s.server.Shutdown()
		s.server.WaitForShutdown()
	}
	_ = s.lock.Unlock()
}
