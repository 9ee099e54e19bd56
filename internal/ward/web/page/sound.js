// Alarm sounds. The levels differ in rhythm as well as pitch.

/** Each note is a start in seconds and a pitch in hertz. A pattern repeats after `every` seconds. */
const patterns = {
  high: { every: 4, notes: [[0, 988], [0.18, 988], [0.36, 988], [0.72, 1319], [0.9, 1319]] },
  lost: { every: 5, notes: [[0, 784], [0.35, 587], [0.7, 392], [1.05, 294]] },
  medium: { every: 15, notes: [[0, 587], [0.35, 587], [0.7, 587]] },
  low: { every: 120, notes: [[0, 440]] },
};

/** @typedef {keyof typeof patterns} Alarm */

const audio = new AudioContext();
/** @type {{alarm: Alarm | null, at: number}} */
let last = { alarm: null, at: 0 };

/** Browsers allow sound only after someone has touched the page. */
export const blocked = () => audio.state !== "running";
for (const event of ["click", "keydown"]) addEventListener(event, () => void audio.resume());

/** Plays an alarm if it is due. @param {Alarm | null} alarm */
export function sound(alarm) {
  if (!alarm || blocked()) {
    last.alarm = null;
    return;
  }
  if (alarm === last.alarm && performance.now() - last.at < 1000 * patterns[alarm].every) return;
  last = { alarm, at: performance.now() };
  for (const [after, frequency] of patterns[alarm].notes) {
    const start = audio.currentTime + 0.05 + after;
    const tone = new OscillatorNode(audio, { type: "triangle", frequency }), volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0, start).linearRampToValueAtTime(0.5, start + 0.02).setTargetAtTime(0, start + 0.11, 0.02);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.25);
  }
}
