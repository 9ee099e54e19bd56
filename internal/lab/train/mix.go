package train

// mix is the shares of scenes that get each treatment.
type mix struct {
	// Of backgrounds, those that are patients'. Otherwise a model learns "from a hospital" in place of "seizure".
	patients  float64
	synthetic float64 // of scenes with a seizure
	hard      float64 // of those without: made of backgrounds that the model got wrong
	machinery float64 // of those without: under some repeated motion, such as chewing, patting or a heartbeat

	// The rest are the same with a seizure and without, so that they say nothing.
	blended, restless, distracted, fewLeads float64
}

var (
	roughMix = mix{patients: 0.55, synthetic: 0.2, hard: 0.35, machinery: 0.35, blended: 0.25, restless: 0.2, distracted: 0.25, fewLeads: 0.15}
	// calmMix leaves a model more of faint seizures, and less proof against muscle.
	calmMix = mix{patients: 0.85, synthetic: 0.1, hard: 0.15, machinery: 0.3, blended: 0.4, restless: 0.02, distracted: 0.1, fewLeads: 0.15}
)

// machineryInSeizures scales the share of machinery in scenes with a seizure. Were it as common there, EEG that it
// hides would score as a coin's toss, which is enough to raise an alert in time.
const machineryInSeizures = 0.6

// These shares of scenes hold for any mix.
const (
	begunRate         = 0.45 // what the scene shows began before it
	midwayRate        = 0.3  // a seizure enters at some later point than its onset
	strangerRate      = 0.3  // the background is someone else's
	hardMachineryRate = 0.7  // of those with machinery, once some is known to be hard
	burstRate         = 0.15
	rewireRate        = 0.1
	notchRate         = 0.3
	lowPassRate       = 0.05
)

// Sigmas of log-normal factors.
const (
	gainSigma = 0.3
	paceSigma = 0.1
)
