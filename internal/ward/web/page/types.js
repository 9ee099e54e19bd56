// What the daemon's answers hold. Only the type checker reads this file.

/** @typedef {{by: string, at: string, note: string, verdict: string | null, onset?: string, end?: string}} Review */

/**
 * @typedef {object} Alert or a mark, whose reason is "marked"
 * @property {string} id
 * @property {string} bed
 * @property {"seizure" | "burden" | "signal" | "drug" | "note" | "pause"} kind
 * @property {string} reason
 * @property {"firing" | "resolved"} state
 * @property {string | null} resolution
 * @property {"high" | "medium" | "low"} priority
 * @property {string} onset
 * @property {string} raised
 * @property {string | null} ended
 * @property {number} score
 * @property {string[]} channels
 * @property {boolean} late
 * @property {Review | null} acknowledged
 * @property {Review[]} reviews
 * @property {"high" | "medium" | null} held its own priority, while a pause keeps it low
 * @property {string} sounded
 * @property {string} message
 */

/**
 * @typedef {object} Tile
 * @property {string} name
 * @property {number} age seconds since the last score; -1 if there has been none
 * @property {number} score
 * @property {number} threshold
 * @property {number} [floor] the score above which evidence gathers, if the rule weighs it
 * @property {number} usable
 * @property {number} leads
 * @property {number[]} trend percent, every 2 s; -1 where there was no score
 * @property {string} patient
 * @property {{seconds: number, by: string, reason: string} | null} pause
 * @property {Learning | null} learning
 */

/** @typedef {{id: string, onset: string, verdict: string, used: boolean, problem?: string}} Lesson */
/** @typedef {{active: boolean, lessons: Lesson[], problem?: string, reset_by?: string}} Learning */

/**
 * @typedef {object} Ward
 * @property {Tile[]} beds
 * @property {Alert[]} alerts those that need attention, newest first
 * @property {Alert[]} recent seizure alerts that no longer do
 * @property {string[]} former the ids among those that are of patients who have left
 * @property {boolean} heard the page sets it once it has an answer
 * @property {string} down why nothing is being heard, or ""
 * @property {string[]} silent daemons whose heartbeats have stopped
 * @property {string[]} problems
 */

/**
 * @typedef {object} Lead
 * @property {string} name
 * @property {"left" | "right" | "middle"} side
 * @property {boolean} chain it goes on from the lead before
 * @property {{x: number, y: number} | null} place
 * @property {string} fault
 */

/**
 * @typedef {object} Hop half a second of EEG
 * @property {number} n
 * @property {number} time of its start, in milliseconds
 * @property {(number[] | null)[]} samples for each lead, in tenths of a microvolt
 */

/** @typedef {{n: number, left: string, right: string}} Column a spectrum for each side, as bytes in base64 */

/**
 * @typedef {object} Bed
 * @property {number[]} trend
 * @property {Record<string, {score: number, trend: number[]}>} models
 * @property {{seconds: number, spans: [number, number][]}} burden spans are in seconds from now
 * @property {string} epoch
 * @property {boolean} behind the daemon is still reading the bed's past
 * @property {number} age seconds since the last hop arrived; -1 if none has
 * @property {Lead[]} leads
 * @property {Hop[]} hops
 * @property {Column[]} columns
 * @property {[number, number, number][]} edges two leads and a weight
 */

/** @typedef {{from: number, first: number, last: number, leads: Lead[], hops: Hop[]}} ClipPage in seconds from the onset */

/**
 * @typedef {object} EEGPage any moment of a patient's record; times are in milliseconds
 * @property {number} from
 * @property {Lead[]} leads
 * @property {Hop[]} hops numbered from 0
 * @property {number} earliest of the stored frames, or 0
 * @property {number} latest
 * @property {number} age seconds since the newest frame came; -1 if there is none
 * @property {boolean} clip
 * @property {boolean} asRecorded
 */

/**
 * @typedef {object} TrendColumn
 * @property {number} scored percent of its time
 * @property {number} peak the highest score, in percent
 * @property {number | null} asymmetry percent, positive for the right
 * @property {({lower: number, upper: number, suppressed: number, spectrum: string} | null)[]} sides left, then right
 */

/** @typedef {{alert: Alert, from: number, to: number, counts: boolean}} Event with its times as corrected; to is 0 while it goes on; it counts if it is a seizure that stands */

/**
 * @typedef {object} PatientRecord times are in milliseconds, by the monitor's clock
 * @property {number} from
 * @property {number} step the width of a column
 * @property {(TrendColumn | null)[]} columns
 * @property {{at: number, seconds: number}[]} steps of the monitor's clock
 * @property {number} began the start of the patient's record, or 0
 * @property {string} stay changes with the patient
 * @property {Event[]} events
 * @property {Event[]} before the seizures of the hour before
 */

/**
 * @typedef {object} View
 * @property {HTMLElement} section
 * @property {Record<string, () => void>} [keys]
 * @property {(name: string, at: string) => void} open
 * @property {(ward: Ward, lost: boolean) => void} show
 * @property {() => Promise<void>} [poll]
 */

export {};
