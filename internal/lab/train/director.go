package train

import (
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// director composes scenes.
type director struct {
	scene
	signal dsp.Signal
	mix    mix
	cast   *cast
	props  *props

	length    int // of a finished scene, in rows
	mostLeads int
	// evolving is set if scenes are long enough to hold an onset and what came before it.
	evolving bool
	restless []*stretch
	// These are the backgrounds, and the machinery, that the model has lately taken most for seizures.
	hard, hardMachinery []*stretch
}

// compose makes the next scene.
func (d *director) compose(ictal bool) {
	rows := int(float64(d.length)*float64(min(1.25, max(0.8, d.dice.logNormal(paceSigma))))) + 4
	switch {
	case ictal && d.dice.chance(d.mix.synthetic):
		d.stageBackground(rows)
		d.addSyntheticSeizure()
	case ictal:
		d.stageSeizure(rows)
	default:
		d.stageBackground(rows)
	}
	d.disturb(ictal)
	d.replay(d.length)
	d.record()
}

// anyone draws a person's background.
func (d *director) anyone() *holding {
	if d.dice.chance(d.mix.patients) {
		return d.cast.patients.draw(d.dice)
	}
	return d.cast.others.draw(d.dice)
}

// open begins a scene on some of a stretch's leads.
func (d *director) open(rows int, main *stretch) {
	wanted := d.mostLeads
	if d.dice.chance(d.mix.fewLeads) {
		wanted = 1 + d.dice.IntN(1+d.dice.IntN(8))
	}
	lanes := d.dice.Perm(len(main.leads))
	lanes = lanes[:min(wanted, len(lanes))]
	slices.Sort(lanes)
	leads := make([]dsp.Lead, len(lanes))
	for i, lane := range lanes {
		leads[i] = main.leads[lane]
	}
	d.begin(rows, leads)
}

// entrance is the row at which something new begins, or 0 if it began before the scene.
func (d *director) entrance() int {
	if !d.evolving || d.dice.chance(begunRate) {
		return 0
	}
	return int(d.dice.between(0.1, 0.75) * float64(len(d.rows)))
}

// enter lays the start of a stretch from a row on, or any part of it if that is the first, with a person's background
// on either side. It returns the row at which the stretch ends.
func (d *director) enter(main *stretch, at int, around *holding) (end int) {
	if at == 0 {
		main = main.excerpt(d.dice, len(d.rows))
	}
	if around == nil || d.dice.chance(strangerRate) {
		around = d.anyone()
	}
	background := func() *stretch { return around.draw(d.dice) }
	fade := min(d.samples(d.dice.between(0.3, 2)), len(main.rows)/4)
	end = min(at+len(main.rows), len(d.rows))
	if at > 0 {
		d.fill(0, at+fade, fade, 1, background)
	}
	d.lay(main, at, fade, 1)
	if end < len(d.rows) {
		d.fill(end-fade, len(d.rows), fade, 1, background)
	}
	return end
}

func (d *director) stageSeizure(rows int) {
	p := d.cast.seizures.draw(d.dice)
	seizure := p.seizures.draw(d.dice)
	d.open(rows, seizure)
	d.onset = d.entrance()
	if d.onset > 0 && d.dice.chance(midwayRate) {
		seizure = seizure.excerpt(d.dice, rows-d.onset)
	}
	d.end = d.enter(seizure, d.onset, p.background)
}

// stageBackground joins backgrounds just as stageSeizure joins a seizure to them.
func (d *director) stageBackground(rows int) {
	someone := d.anyone()
	main := someone.draw(d.dice)
	if len(d.hard) > 0 && d.dice.chance(d.mix.hard) {
		main = pick(d.dice, d.hard)
	}
	d.open(rows, main)
	at := d.entrance()
	d.enter(main.excerpt(d.dice, rows-at), at, someone)
}

func (d *director) addSyntheticSeizure() {
	d.onset = d.entrance()
	d.end = d.addDischarge(d.onset, len(d.rows)-d.onset)
}

// addDischarge lays a made-up discharge that stands out from the scene, and returns the row at which it ends.
func (d *director) addDischarge(at, rows int) (end int) {
	const faintest = 15 // microvolts
	size := max(faintest, strongest(d.rows, len(d.leads))) * float32(d.dice.between(0.8, 2.2))
	discharge := pick(d.dice, d.props.discharges)().excerpt(d.dice, rows)
	// It is wired first, because how strong it is depends on which leads the scene has.
	seen := &stretch{d.wire(discharge.leads, 1).apply(nil, discharge.rows), d.leads}
	fade := min(d.samples(d.dice.between(0.3, 3)), rows/4)
	d.lay(seen, at, fade, size/max(1, strongest(seen.rows, len(d.leads))))
	return at + len(seen.rows)
}

// disturb lays over the scene what a ward adds to any EEG.
func (d *director) disturb(ictal bool) {
	rows, fade := len(d.rows), d.samples(0.5)
	if d.evolving && d.dice.chance(burstRate) { // too short to be a seizure
		d.addDischarge(d.dice.IntN(rows), d.samples(d.dice.between(1, 4)))
	}
	if d.dice.chance(d.mix.blended) {
		other := d.anyone().draw(d.dice)
		d.fill(0, rows, fade, float32(d.dice.between(0, 0.7)), func() *stretch { return other })
	}
	if d.dice.chance(d.mix.restless) {
		d.overlay(pick(d.dice, d.restless), float32(d.dice.between(0.3, 1)))
	}
	for chance := d.mix.distracted; d.dice.chance(chance); chance /= 2 {
		d.overlay(pick(d.dice, d.props.distractors)(), d.dice.logNormal(0.4))
	}
	machinery := d.mix.machinery
	if ictal {
		machinery *= machineryInSeizures
	}
	if d.dice.chance(machinery) {
		d.overlay(d.pickMachinery(), d.dice.logNormal(0.4))
	}
}

func (d *director) pickMachinery() *stretch {
	if len(d.hardMachinery) > 0 && d.dice.chance(hardMachineryRate) {
		return pick(d.dice, d.hardMachinery)
	}
	return pick(d.dice, d.props.machinery)()
}

func (d *director) overlay(s *stretch, gain float32) {
	from, to := d.entrance(), len(d.rows)
	if d.evolving && d.dice.chance(0.25) {
		to = from + d.dice.IntN(to-from)
	}
	d.fill(from, to, d.samples(0.5), gain, func() *stretch { return s })
}

// record passes the scene through some other monitor.
func (d *director) record() {
	if d.dice.chance(rewireRate) {
		d.rewire()
	}
	flat := kernel.Flat(d.rows)
	kernel.Scale(flat, d.dice.sign()*d.dice.logNormal(gainSigma), flat, 0)
	if d.dice.chance(notchRate) {
		d.notch(d.signal.High*d.dice.between(0.8, 1.15), d.dice.between(0.5, 5))
	}
	if d.dice.chance(lowPassRate) {
		d.lowPass(d.signal.High * d.dice.between(0.45, 1))
	}
}
