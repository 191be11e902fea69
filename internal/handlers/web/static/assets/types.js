// The parts of the API's documents that the page reads. A null is an infinite or undefined figure.

/** @typedef {number | null} Figure */
/** @typedef {{code: string, detail: string, status?: number, pointer?: string, columns?: string[]}} Problem */
/** @typedef {{id: string, state: string, progress: number}} Job */
/** @typedef {{totals: string, weights?: string, exposures?: string, claim_counts?: string, times?: string}} Columns */
/** @typedef {{code: string, kind?: "doubt" | "note", message: string}} Warning */
/** @typedef {{x: number[], cdf?: Figure[], density?: Figure[], tail_mass?: number}} Estimate */
/** @typedef {{x: number[], observed: number[], fitted: number[], distance: number, noise?: number}} Goodness */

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
 * @property {Predictive} [predictive]
 */

/** @typedef {{n: number, source: Source, warnings: Warning[]}} Result What every operation answers for a file. */

/**
 * @typedef {object} FitFigures
 * @property {string} method
 * @property {number} rate
 * @property {number} [step]
 * @property {number} [confidence]
 * @property {Estimate} estimate
 * @property {{frequency: {family: string}, severity: {family: string}}} model
 * @property {Uncertainty} uncertainty
 * @property {Goodness} [fit]
 * @property {Risk} [risk]
 * @property {{replicates: number}} [bootstrap]
 */
/** @typedef {Result & FitFigures} Fit */

/** @typedef {Result & {statistic: number, p_value: number, null_rate: number, alternative: {rate: number}}} Poissonity */

/** @typedef {{deductible?: number, limit?: number, share?: number}} Cover */
/** @typedef {{name?: string, per_claim?: Cover, aggregate?: Cover, reinstatements?: number[]}} Layer */
/** @typedef {{mean: Figure, quantiles: {level: number, var: Figure, tvar: Figure}[]}} Predictive */
/** @typedef {Layer & Risk & {premium: Figure, premium_interval?: Figure[], burning_cost?: Figure, attachment_probability: Figure}} LayerPrice */
/** @typedef {{x: number[], probability: Figure[], lower: Figure[], upper: Figure[], predictive: Figure[]}} BandedCurve */
/** @typedef {{time: number[]} & Record<"rate" | "size" | `fitted_${"rate" | "size"}` | `${"rate" | "size"}_${"lower" | "upper"}`, Figure[]>} History */

/**
 * @typedef {object} Assumptions
 * @property {string} frequency
 * @property {number} dispersion
 * @property {{threshold: Figure, shape: Figure, shape_interval?: Figure[], cap: Figure}} tail
 * @property {number} [inflation]
 * @property {Figure[]} [inflation_interval]
 * @property {number} [frequency_trend]
 * @property {Figure[]} [frequency_trend_interval]
 * @property {Figure} reporting_threshold
 */

/**
 * @typedef {object} QuoteFigures
 * @property {number} book_exposure
 * @property {number} [as_of]
 * @property {number} expected_claims
 * @property {Figure[]} expected_claims_interval
 * @property {Risk} risk
 * @property {Predictive} predictive
 * @property {Cover} [per_claim]
 * @property {LayerPrice[]} [layers]
 * @property {Risk} [net]
 * @property {Assumptions} assumptions
 * @property {{dispersion: number, expected_claims: number, mean: Figure, layers: {mean: Figure}[]}[]} [sensitivity]
 * @property {number} confidence
 * @property {{history?: History, claim_size?: {fitted: BandedCurve, observed?: {x: number[], probability: Figure[]}}, total: BandedCurve, largest_claim?: BandedCurve}} charts
 */
/** @typedef {Result & QuoteFigures} Quote */

/** @typedef {"quote" | "decompound" | "poissonity"} Operation */

/**
 * A file, what to do with it, how to read it, and the request's other fields.
 * @typedef {object} Submission
 * @property {Operation} operation
 * @property {File} file
 * @property {URLSearchParams} query
 * @property {object} options
 */

export {};
