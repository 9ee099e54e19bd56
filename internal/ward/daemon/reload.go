package daemon

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/plan"
)

// pollInterval is how often the files are read, and so how long a change must stand before it is taken up.
const pollInterval = time.Second

const topicSettings = "settings"

// reloader keeps the daemon's plan in step with its files. It goes by their contents, because times and events miss
// a file that is swapped behind a link or lies on a network disk.
type reloader struct {
	daemon  *Daemon
	file    string
	load    func() (*config.Config, error)
	reloads *prometheus.CounterVec

	models  []string // the files that the latest readable settings name, even if they were refused
	text    []byte   // of the settings in force
	inForce digests
}

// digests has each file's by its path. One that cannot be read has the zero digest.
type digests map[string][sha256.Size]byte

// Reload takes up changes to the settings file, which may be "", and to the model files, until Stop. load reads the
// settings. A signal on now reloads at once.
func (d *Daemon) Reload(file string, load func() (*config.Config, error), now <-chan os.Signal) {
	if info, err := os.Stat(file); err == nil && !info.Mode().IsRegular() { // a pipe can be read only once
		file, load = "", func() (*config.Config, error) { return d.config, nil }
	}
	add := promauto.With(d.metrics.Registry)
	r := &reloader{daemon: d, file: file, load: load, models: modelFiles(d.config)}
	r.reloads = add.NewCounterVec(prometheus.CounterOpts{Name: "ictal_reloads_total", Help: "Reloads of the settings and models."}, []string{"result"})
	r.reloads.WithLabelValues("applied")
	r.reloads.WithLabelValues("refused")
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "ictal_settings_refused", Help: "1 while the files on disk are broken, and earlier settings are in force."},
		func() float64 { return float64(min(len(d.problems.About(topicSettings)), 1)) })
	r.text, r.inForce = r.settingsText(), r.digests()
	d.spawn(func(ctx context.Context) { r.run(ctx, now) })
}

func (r *reloader) run(ctx context.Context, now <-chan os.Signal) {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	var tried digests // nothing at first, because a file may have changed while the daemon was starting
	for last := r.inForce; ; {
		asked := false
		select {
		case <-ctx.Done():
			return
		case <-now:
			asked = true
		case <-poll.C:
		}
		files := r.digests()
		if asked || maps.Equal(files, last) && !maps.Equal(files, tried) {
			tried = r.reload(files, asked)
		}
		last = files
	}
}

// reload returns the files that it judged, or nil if they changed while it read them.
func (r *reloader) reload(files digests, asked bool) digests {
	d, settings := r.daemon, r.settingsText()
	next, err := r.read(settings)
	after := r.digests()
	for path, sum := range after {
		if before, watched := files[path]; watched && before != sum {
			return nil
		}
	}
	if err != nil {
		r.reloads.WithLabelValues("refused").Inc()
		problem := "a change was refused, and the earlier settings and models stay in force: " + strings.ReplaceAll(err.Error(), "\n", "; ")
		if asked && problem == d.problems.About(topicSettings) {
			d.log.Error(problem)
		}
		d.problems.Set(topicSettings, problem)
		return files
	}
	d.problems.Set(topicSettings, "")
	if asked || !maps.Equal(after, r.inForce) || len(differences(d.plan.Load().Config, next.Config)) > 0 {
		r.apply(next, after)
	}
	r.text, r.inForce = settings, after
	return files
}

func (r *reloader) read(settings []byte) (*plan.Plan, error) {
	c, err := r.load()
	if err != nil {
		return nil, err
	}
	if why := unfinished(r.text, settings); why != "" {
		return nil, fmt.Errorf("%s %s", r.file, why)
	}
	r.models = modelFiles(c)
	return plan.New(c, r.daemon.plan.Load())
}

// unfinished says why settings that are valid look as if their writing was cut off, or "".
func unfinished(old, next []byte) string {
	blank := func(file []byte) bool {
		return !slices.ContainsFunc(bytes.Split(file, []byte("\n")), func(line []byte) bool {
			line = bytes.TrimSpace(line)
			return len(line) > 0 && line[0] != '#' && string(line) != "---"
		})
	}
	end := []byte("\n")
	whole := bytes.TrimRight(old, " \n")
	shorter := bytes.Count(next, end) < bytes.Count(whole, end) || len(next) < len(whole) && bytes.HasPrefix(whole, next)
	switch {
	case blank(next) && !blank(old):
		return "is empty; if every setting is to have its default, write {} in it"
	case shorter && bytes.HasSuffix(old, end) && !bytes.HasSuffix(next, end):
		return "stops in the middle of a line; if it is whole, end its last line with a line break"
	}
	return ""
}

func (r *reloader) apply(next *plan.Plan, files digests) {
	d := r.daemon
	old, reopened := d.plan.Swap(next), 0
	d.beds.Reopen(func(bed string) bool {
		changed := old.Settings(bed) != next.Settings(bed) || old.Bed(bed).Expected != next.Bed(bed).Expected ||
			old.Bed(bed).Learn != next.Bed(bed).Learn || old.Late != next.Late || old.Backlog != next.Backlog
		if changed {
			reopened++
		}
		return changed
	})
	for _, c := range differences(old.Config, next.Config) {
		if !c.needsRestart() {
			d.log.Info("setting changed", "setting", c.setting, "from", c.from, "to", c.to)
		}
	}
	for _, path := range r.models {
		if before, known := r.inForce[path]; known && before != files[path] {
			d.log.Info("model changed", "file", path)
		}
	}
	for _, c := range differences(d.config, next.Config) {
		if c.needsRestart() { // without the values, which may be secret
			d.log.Warn("this change needs a restart", "setting", c.setting)
		}
	}
	d.log.Info("reloaded", "beds_changed", reopened)
	r.reloads.WithLabelValues("applied").Inc()
}

func modelFiles(c *config.Config) []string {
	files := slices.Clone(c.Models)
	for _, bed := range c.Beds {
		files = append(files, bed.Models...)
	}
	slices.Sort(files)
	return slices.DeleteFunc(slices.Compact(files), func(name string) bool { return slices.Contains(catalog.Names(), name) })
}

func (r *reloader) settingsText() []byte {
	var file bytes.Buffer
	copyFile(&file, r.file)
	return text.Decode(file.Bytes())
}

func (r *reloader) digests() digests {
	files := digests{}
	for _, path := range append([]string{r.file}, r.models...) {
		var sum [sha256.Size]byte
		if hash := sha256.New(); copyFile(hash, path) {
			hash.Sum(sum[:0])
		}
		files[path] = sum
	}
	return files
}

// copyFile reports whether the file could be read. If not, loading it says why.
func copyFile(to io.Writer, path string) bool {
	const enough = 256 << 20 // more than any file that would load
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	_, err = io.Copy(to, io.LimitReader(f, enough))
	return err == nil
}
