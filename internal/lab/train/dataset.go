// Package train makes model files from annotated recordings.
package train

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/lab/corpus"
)

// Dataset is the EEG of a corpus, filtered as the pipeline filters it.
type Dataset struct {
	Signal  dsp.Signal
	Montage dsp.Montage
	// Problems are the recordings that could not be read.
	Problems []error

	people []*person // in the order of the deal
	props  *props
}

type person struct {
	name         string
	ictal, other []*stretch
	seizures     int
	seconds      float64
	leads        []string
}

// stretch is unbroken signal, a window long at least, that is all seizure or all background. Its leads are usable
// throughout, and fill the first lanes.
type stretch struct {
	rows  []dsp.Row
	leads []dsp.Lead
}

// backgroundSeconds is about the most of one person's seizure-free EEG that is kept, so that months of recordings
// fit in memory. Beyond it, minutes are kept at random.
const backgroundSeconds = 2 * 3600

// Check says, before any long work, why a corpus cannot train a model, or adapt one.
func Check(c *corpus.Corpus, adapting bool) error {
	if !slices.ContainsFunc(c.Recordings, func(r *corpus.Recording) bool { return len(r.Seizures) > 0 }) {
		return errors.New("the recordings have no seizures; add some whose events files have rows of type sz")
	}
	if have := c.People(); len(have) < 2 && !adapting {
		return fmt.Errorf("the recordings are all of one person, %s, so a model could not be calibrated on anyone new; "+
			"add other people, each in a folder named sub-NAME, or adapt a shipped model with --from", have[0])
	}
	return nil
}

// Describe words how much the dataset holds.
func (d *Dataset) Describe() string {
	seizures, seconds := 0, 0.0
	for _, p := range d.people {
		seizures, seconds = seizures+p.seizures, seconds+p.seconds
	}
	count := func(n int, one, many string) string {
		if n == 1 {
			return "1 " + one
		}
		return fmt.Sprint(n, " ", many)
	}
	length := fmt.Sprintf("%.1f hours", seconds/3600)
	if seconds < 3600 {
		length = fmt.Sprintf("%.1f minutes", seconds/60)
	}
	return fmt.Sprintf("%s, %s and %s", count(len(d.people), "person", "people"), count(seizures, "seizure", "seizures"), length)
}

// Load reads a corpus on every core. done is called after each recording, and warn with what is off in one.
func Load(ctx context.Context, c *corpus.Corpus, signal dsp.Signal, montage dsp.Montage, warn func(string), done func()) (*Dataset, error) {
	d, byName := &Dataset{Signal: signal, Montage: montage, props: simulateProps(signal)}, map[string]*person{}
	for _, name := range c.People() {
		byName[name] = &person{name: name}
		d.people = append(d.people, byName[name])
	}
	for _, r := range c.Recordings {
		byName[r.Person].seconds += r.Seconds
	}
	parts, problems := make([]person, len(c.Recordings)), make([]error, len(c.Recordings))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, r := range c.Recordings {
		group.Go(func() error {
			problems[i] = d.read(ctx, r, backgroundSeconds/byName[r.Person].seconds, warn, &parts[i])
			done()
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i, r := range c.Recordings {
		if p := byName[r.Person]; problems[i] != nil {
			d.Problems, p.seconds = append(d.Problems, problems[i]), p.seconds-r.Seconds
		} else {
			p.ictal, p.other = append(p.ictal, parts[i].ictal...), append(p.other, parts[i].other...)
			p.seizures, p.leads = p.seizures+len(r.Seizures), append(p.leads, parts[i].leads...)
		}
	}
	return d, nil
}

func (d *Dataset) read(ctx context.Context, r *corpus.Recording, keep float64, warn func(string), into *person) error {
	f, err := recording.Open(r.Path, warn)
	if err != nil {
		return err
	}
	defer f.Close()
	selection, err := f.SelectLeads(d.Montage)
	if err != nil {
		return err
	}
	for _, lead := range selection.Leads {
		into.leads = append(into.leads, lead.Name)
	}
	windower := dsp.NewWindower(d.Signal, d.Montage, selection.Rate, detector.DefaultSettings("", nil).Timing.Bridge)
	seed := fnv.New64a()
	fmt.Fprint(seed, r.Person, r.Seconds)
	c := collector{signal: d.Signal, recording: r, into: into, keep: keep, rng: rand.New(rand.NewPCG(seed.Sum64(), 0)), minute: -1}
	_, err = f.Play(selection, time.Second, func(frame *dsp.Frame) error {
		for windower.Write(frame, frame.Index) {
			c.collect(windower.Hop(), windower.Windows())
		}
		return ctx.Err()
	})
	for _, s := range slices.Concat(into.ictal, into.other) {
		s.rows = slices.Clone(s.rows) // without the room that appending left
	}
	return err
}

// collector keeps the labelled stretches of one recording.
type collector struct {
	signal    dsp.Signal
	recording *corpus.Recording
	into      *person

	keep    float64 // the chance that a minute of background is kept
	rng     *rand.Rand
	minute  int
	keeping bool

	growing []growing // for each bank
}

// growing is a stretch, and the window that it ends with.
type growing struct {
	*stretch
	hop    int64
	ictal  bool
	faults []dsp.Fault
}

func (c *collector) collect(hop int64, banks []*dsp.Window) {
	end := float64(hop) * c.signal.Hop
	if minute := int(end / 60); minute != c.minute {
		c.minute, c.keeping = minute, c.rng.Float64() < c.keep
	}
	ictal, known := c.recording.Label(end-c.signal.Window, end)
	if !known || !ictal && !c.keeping {
		return
	}
	if c.growing == nil {
		c.growing = make([]growing, len(banks))
	}
	for b, bank := range banks {
		if !slices.Contains(bank.Faults, dsp.Usable) {
			continue
		}
		g, fresh := &c.growing[b], c.signal.HopSamples()
		if g.stretch == nil || g.hop != hop-1 || g.ictal != ictal || !slices.Equal(g.faults, bank.Faults) {
			*g = growing{stretch: c.begin(bank, ictal), ictal: ictal, faults: slices.Clone(bank.Faults)}
			fresh = len(bank.Rows)
		}
		g.hop = hop
		g.extend(bank.Rows[len(bank.Rows)-fresh:], bank.Faults)
	}
}

func (c *collector) begin(bank *dsp.Window, ictal bool) *stretch {
	s := &stretch{}
	for lane, fault := range bank.Faults {
		if fault == dsp.Usable {
			s.leads = append(s.leads, bank.Leads[lane])
		}
	}
	if ictal {
		c.into.ictal = append(c.into.ictal, s)
	} else {
		c.into.other = append(c.into.other, s)
	}
	return s
}

// extend appends the usable lanes of rows.
func (s *stretch) extend(rows []dsp.Row, faults []dsp.Fault) {
	for i := range rows {
		var row dsp.Row
		to := 0
		for lane, fault := range faults {
			if fault == dsp.Usable {
				row[to] = rows[i][lane]
				to++
			}
		}
		s.rows = append(s.rows, row)
	}
}
