// The parts of the API's documents that the page reads. A null is an infinite or undefined figure.

/** @typedef {number | null} Figure */
/** @typedef {{code: string, detail: string, status?: number, pointer?: string, columns?: string[]}} Problem */
/** @typedef {{id: string, state: string, progress: number}} Job */
/** @typedef {{totals: string, weights?: string, exposures?: string, claim_counts?: string, times?: string}} Columns */
/** @typedef {{code: string, kind?: "doubt" | "note", message: string}} Warning */
/** @typedef {{x: number[], cdf?: Figure[], density?: Figure[], tail_mass?: number}} Estimate */
/** @typedef {{x: number[], observed: number[], fitted: number[], distance: number, noise?: number}} Fit */

/**
 * @typedef {object} Source
 * @property {number} rows
 * @property {string} [rows_as]
 * @property {string} [period]
 * @property {string} [from]
 * @property {string} [to]
 * @property {string} [sheet]
 * @property {Columns} columns
 * @property {Partial<Record<keyof Columns, Figure>>} [sums]
 * @property {string[]} available
 */

/**
 * @typedef {object} Uncertainty
 * @property {Figure[]} [rate_interval]
 * @property {Figure[]} [cdf_lower]
 * @property {Figure[]} [cdf_upper]
 * @property {Figure[]} [band_lower]
 * @property {Figure[]} [band_upper]
 */

/**
 * @typedef {object} Risk
 * @property {Figure} mean
 * @property {Figure[]} [mean_interval]
 * @property {{level: number, var: Figure, tvar: Figure, var_interval?: Figure[], tvar_interval?: Figure[]}[]} quantiles
 * @property {{retention: number, premium: Figure, premium_interval?: Figure[]}[]} stop_loss
 */

/**
 * @typedef {object} Result
 * @property {string} method
 * @property {number} n
 * @property {number} rate
 * @property {number} [step]
 * @property {number} [confidence]
 * @property {Estimate} estimate
 * @property {{frequency: {family: string}, severity: {family: string}}} model
 * @property {Uncertainty} uncertainty
 * @property {Fit} [fit]
 * @property {Risk} [risk]
 * @property {{replicates: number}} [bootstrap]
 * @property {Source} source
 * @property {Warning[]} warnings
 */

/**
 * A file to fit, how to read it, and the request's other fields.
 * @typedef {object} Submission
 * @property {File} file
 * @property {URLSearchParams} query
 * @property {Options} options
 */

/**
 * @typedef {object} Options
 * @property {string} [method]
 * @property {number} [step]
 * @property {number} [threshold]
 * @property {{replicates: number}} [bootstrap]
 * @property {{levels?: number[], retentions?: number[]}} risk
 */

export {};
