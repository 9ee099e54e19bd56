package deploytest

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/plan"
)

// password starts with a digit and holds punctuation, which a NATS server misreads unless it is quoted.
const password = "1e5-a,b"

// load does what `ictal config check` does.
func load(t *testing.T, file string) *config.Config {
	t.Helper()
	c, err := config.Load(file)
	must(t, err)
	_, err = plan.New(c, nil)
	must(t, err)
	return c
}

func TestServiceSettingsLoadAndStayInTheStateFolder(t *testing.T) {
	folder := regexp.MustCompile(`(?m)^StateDirectory=(.+)`).FindStringSubmatch(read(t, "systemd/ictal.service"))
	if c := load(t, testenv.Path(t, "deploy", "systemd", "ictal.yaml")); folder == nil || c.DataDir != "/var/lib/"+folder[1] {
		t.Errorf("data_dir is %s, but the unit has %q", c.DataDir, folder)
	}
}

func TestServiceExamplesLoadWithTheEnvironmentFile(t *testing.T) {
	for _, variable := range regexp.MustCompile(`(?m)^#(\w+)=`).FindAllStringSubmatch(read(t, "systemd/ictal.env"), -1) {
		t.Setenv(variable[1], password)
	}
	file := filepath.Join(t.TempDir(), "ictal.yaml")
	must(t, os.WriteFile(file, []byte(strings.ReplaceAll(read(t, "systemd/ictal.yaml"), "\n#| ", "\n")), 0o600))
	if c := load(t, file); c.Influx.Token != password {
		t.Error("the examples were not read")
	}
}

func TestContainerSettingsNeedPasswords(t *testing.T) {
	file := testenv.Path(t, "deploy", "container", "ictal.yaml")
	t.Setenv("ICTAL_MONITOR_PASSWORD", password)
	t.Setenv("ICTAL_CLINICIAN_PASSWORD", "")
	if _, err := config.Load(file); err == nil {
		t.Error("an empty password was taken")
	}
	t.Setenv("ICTAL_CLINICIAN_PASSWORD", password)
	load(t, file)
}

type service struct {
	Image       string
	Build       struct{ Context, Dockerfile string }
	Command     []string
	Environment map[string]string
	Volumes     []string
}

// source gives the path under deploy/ that is mounted at a path in the container.
func (s service) source(t *testing.T, project, inside string) string {
	t.Helper()
	for _, volume := range s.Volumes {
		parts := strings.Split(volume, ":")
		if rest, ok := strings.CutPrefix(inside, parts[1]); ok {
			return path.Join(project, parts[0], rest)
		}
	}
	t.Fatalf("nothing is mounted at %s", inside)
	return ""
}

// enter sets the service's environment, with the variables that deploy/passwords gives, and a real certificate.
func (s service) enter(t *testing.T) {
	cert, key := testenv.Certificate(t)
	files := strings.NewReplacer("/certs/server.pem", cert, "/certs/server-key.pem", key, "/certs/ca.pem", cert)
	logins := regexp.MustCompile(`for name in (.*); do`).FindStringSubmatch(read(t, "passwords"))[1]
	known := regexp.MustCompile(`^(` + strings.ReplaceAll(logins, " ", "|") + `)_PASSWORD:\?`)
	for name, value := range s.Environment {
		t.Setenv(name, os.Expand(files.Replace(value), func(variable string) string {
			if !known.MatchString(variable) {
				t.Errorf("${%s} is not a required variable that deploy/passwords sets", variable)
			}
			return password
		}))
	}
}

func TestComposeServicesLoadTheirSettings(t *testing.T) {
	for project, want := range map[string]int{"compose": 4, "cluster": 5} {
		services := decode[struct{ Services map[string]service }](t, project+"/compose.yaml").Services
		if len(services) != want {
			t.Errorf("%s has %d services, want %d", project, len(services), want)
		}
		for name, s := range services {
			t.Run(project+"/"+name, func(t *testing.T) {
				s.enter(t)
				switch image, _, _ := strings.Cut(s.Image, ":"); image {
				case "":
					read(t, path.Join(project, s.Build.Context, s.Build.Dockerfile))
					c := load(t, testenv.Path(t, "deploy", s.source(t, project, "/etc/ictal/ictal.yaml")))
					if c.Name != name {
						t.Errorf("the daemon is named %q", c.Name)
					}
					for _, host := range regexp.MustCompile(`//([\w-]+):`).FindAllStringSubmatch(string(c.NATS.URL+c.Influx.URL), -1) {
						if _, ok := services[host[1]]; !ok {
							t.Errorf("there is no service %s", host[1])
						}
					}
				case "nats":
					options, err := server.ProcessConfigFile(testenv.Path(t, "deploy", s.source(t, project, s.Command[len(s.Command)-1])))
					must(t, err)
					s.source(t, project, options.StoreDir)
					if len(options.Users) == 0 || options.Users[0].Password != password {
						t.Errorf("the users are %v", options.Users)
					}
				case "grafana/grafana":
					const provisioning = "/etc/grafana/provisioning/"
					type provider struct{ Options struct{ Path string } }
					folder := decode[struct{ Providers []provider }](t, s.source(t, project, provisioning+"dashboards/ictal.yaml")).Providers[0].Options.Path
					source := decode[struct{ Datasources []datasource }](t, s.source(t, project, provisioning+"datasources/ictal.yaml")).Datasources[0]
					for _, p := range decode[dashboard](t, s.source(t, project, folder+"/ictal.json")).Panels {
						if p.Datasource != source {
							t.Errorf("%s reads from %v, but %v is provisioned", p.Title, p.Datasource, source)
						}
					}
				}
			})
		}
	}
}
