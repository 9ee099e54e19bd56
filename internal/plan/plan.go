// Package plan joins settings with the models that they name, to give each bed's pipeline its own.
package plan

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
)

// Plan is settings whose models have all been loaded. It does not change.
type Plan struct {
	*config.Config
	digests   map[string]digest // by name or path
	models    map[digest]*detector.Model
	ensembles map[string]*detector.Ensemble // by their models' digests
}

type digest = [sha256.Size]byte

// New loads every model that c names. Ensembles whose files are as they were in old, which may be nil, are reused,
// so that Settings is equal for each bed that nothing has changed.
func New(c *config.Config, old *Plan) (*Plan, error) {
	p := &Plan{c, map[string]digest{}, map[digest]*detector.Model{}, map[string]*detector.Ensemble{}}
	if old == nil {
		old = &Plan{}
	}
	if err := p.load(c.Models, old); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(c.Beds)) {
		if err := p.load(c.Beds[name].Models, old); err != nil {
			return nil, fmt.Errorf("bed %s: %w", name, err)
		}
	}
	return p, nil
}

func (p *Plan) load(names []string, old *Plan) error {
	var models []*detector.Model
	for _, name := range names {
		if _, ok := p.digests[name]; !ok {
			file, err := catalog.Read(name)
			if err != nil {
				return err
			}
			p.digests[name] = sha256.Sum256(file)
			if p.models[p.digests[name]], err = detector.ReadModel(file); err != nil {
				return fmt.Errorf("model %s: %w", name, err)
			}
		}
		models = append(models, p.models[p.digests[name]])
	}
	key := p.key(names)
	if p.ensembles[key] == nil {
		p.ensembles[key] = old.ensembles[key]
	}
	if p.ensembles[key] == nil {
		ensemble, err := detector.NewEnsemble(models...)
		if err != nil {
			return fmt.Errorf("models %s: %w", strings.Join(names, ", "), err)
		}
		p.ensembles[key] = ensemble
	}
	return nil
}

func (p *Plan) key(names []string) string {
	var key []byte
	for _, name := range names {
		sum := p.digests[name]
		key = append(key, sum[:]...)
	}
	return string(key)
}

// Settings returns how a bed is scored.
func (p *Plan) Settings(bed string) detector.Settings {
	own := p.Bed(bed)
	s := detector.Settings{Bed: bed, Ensemble: p.ensembles[p.key(own.Models)], Montage: own.Montage, Timing: p.Frames, Rules: own.Alerts}
	s.Aliases, s.Leads = dsp.NewAliases(own.Channels), own.Leads
	if s.Montage == config.Default().Montage {
		s.Montage = s.Ensemble.Montage()
	}
	return s
}

// Files lists the model files that the plan read.
func (p *Plan) Files() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p.digests)), func(name string) bool { return slices.Contains(catalog.Names(), name) })
}
