package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
)

// The passwords that the users of deploy/nats/roles.conf have here.
const (
	DaemonPassword    = "secret-of-the-daemon"
	MonitorPassword   = "secret-of-the-monitor"
	ClinicianPassword = "secret-of-the-clinician"
)

var passwords = []string{
	"ICTAL_DAEMON_PASSWORD=" + DaemonPassword, "ICTAL_MONITOR_PASSWORD=" + MonitorPassword, "ICTAL_CLINICIAN_PASSWORD=" + ClinicianPassword,
}

// Server is a nats-server process.
type Server struct {
	*Process
	Name, URL, DataDir string
}

// NATS starts a server with JetStream. config is added to its configuration, and may include roles.conf.
func NATS(t T, config string) *Server {
	t.Helper()
	return startServer(t, natsServer, plainConfig("", config))
}

// SingleNATS starts a server that runs deploy/nats/single.conf, so with roles, on its own port and folder.
func SingleNATS(t T) *Server {
	t.Helper()
	shipped, err := os.ReadFile(Path(t, "deploy", "nats", "single.conf"))
	must(t, err)
	return startServer(t, natsServer, func(address, dir string) string {
		return strings.NewReplacer(`"0.0.0.0:4222"`, strconv.Quote(address), `"/data"`, strconv.Quote(dir)).Replace(string(shipped))
	})
}

// LimitedNATS starts a server with some JetStream limits, such as "max_request_batch: 100".
func LimitedNATS(t T, limits string) *Server {
	t.Helper()
	return startServer(t, natsServer, plainConfig(", limits: {"+limits+"}", ""))
}

func plainConfig(inJetStream, rest string) func(address, dir string) string {
	return func(address, dir string) string {
		return fmt.Sprintf("listen: %q\njetstream: {store_dir: %q%s}\n%s\n", address, dir, inJetStream, rest)
	}
}

// OldNATS starts a server of version 2.10.
func OldNATS(t T) *Server {
	t.Helper()
	return startServer(t, oldServer, plainConfig("", ""))
}

func startServer(t T, server program, config func(address, dir string) string) *Server {
	t.Helper()
	dir, address := t.TempDir(), Address(t)
	roles, err := os.ReadFile(Path(t, "deploy", "nats", "roles.conf"))
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "roles.conf"), roles, 0o600))
	path := filepath.Join(dir, "nats.conf")
	must(t, os.WriteFile(path, []byte(config(address, dir)), 0o600))
	s := &Server{Process: newProcess(t, server.path(t), "-c", path), URL: "nats://" + address, DataDir: dir}
	s.Env = passwords
	s.Start()
	return s
}

// Start runs the server, and waits until it takes clients.
func (s *Server) Start() {
	s.t.Helper()
	const ready = "Server is ready"
	before := strings.Count(s.Stderr(), ready)
	s.Process.Start()
	s.await("NATS to start", func() bool { return strings.Count(s.Stderr(), ready) > before })
}

// Settings joins a daemon to the server.
func (s *Server) Settings() string { return fmt.Sprintf("nats: {url: %q}", s.URL) }

// Cluster is three servers that run deploy/nats/cluster.conf, so with TLS and roles.
type Cluster struct {
	Servers []*Server
	URL     string // of all three
	CA      string
}

// NewCluster starts the servers. They may not yet have elected a leader.
func NewCluster(t T, prepare ...func(*Server)) *Cluster {
	t.Helper()
	cert, key := Certificate(t)
	c, routes := &Cluster{CA: cert}, []string{Address(t), Address(t), Address(t)}
	var urls []string
	for i, route := range routes {
		store, address := t.TempDir(), Address(t)
		s := &Server{newProcess(t, natsServer.path(t), "-c", Path(t, "deploy", "nats", "cluster.conf")), fmt.Sprint("nats-", i+1), "tls://" + address, store}
		for name, value := range map[string]string{
			"NAME": s.Name, "LISTEN": address, "CLUSTER_LISTEN": route, "STORE": store, "CERT": cert, "KEY": key, "CA": cert,
		} {
			s.Env = append(s.Env, fmt.Sprintf("NATS_%s=%q", name, value))
		}
		s.Env = append(append(s.Env, passwords...), `NATS_ROUTES=["nats://`+strings.Join(routes, `", "nats://`)+`"]`)
		for _, change := range prepare {
			change(s)
		}
		s.Start()
		c.Servers, urls = append(c.Servers, s), append(urls, s.URL)
	}
	c.URL = strings.Join(urls, ",")
	return c
}

// Settings joins a daemon to the cluster, with three replicas.
func (c *Cluster) Settings() string {
	return fmt.Sprintf("{nats: {url: %q, login: {user: ictal, password: %s, ca: %q}}, storage: {replicas: 3}}", c.URL, DaemonPassword, c.CA)
}

// Login gives a client every right on the cluster.
func (c *Cluster) Login() []nats.Option {
	return []nats.Option{nats.UserInfo("ictal", DaemonPassword), nats.RootCAs(c.CA)}
}
