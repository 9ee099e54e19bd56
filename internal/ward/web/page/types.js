// What the daemon's answers hold. Only the type checker reads this file.

/**
 * @typedef {object} Alert
 * @property {string} id
 * @property {string} bed
 * @property {"seizure" | "burden" | "signal"} kind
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
 * @property {{by: string, at: string, note: string, verdict: string | null} | null} acknowledged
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
 */

/**
 * @typedef {object} Ward
 * @property {Tile[]} beds
 * @property {Alert[]} alerts those that need attention, newest first
 * @property {Alert[]} recent seizure alerts that no longer do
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
 * @typedef {object} View
 * @property {HTMLElement} section
 * @property {Record<string, () => void>} [keys]
 * @property {(name: string) => void} open
 * @property {(ward: Ward, lost: boolean) => void} show
 * @property {() => Promise<void>} [poll]
 */

export {};
