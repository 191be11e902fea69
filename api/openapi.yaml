openapi: 3.0.3
info:
  title: decompound
  version: "1"
  description: |
    Recovers how often events happen and how large one is from totals alone, says how sure that is, and prices the result.

    Cheap requests answer `200` at once; the rest answer `202` with a job. Send `Prefer: wait=60` to wait for the result.
    Errors are RFC 9457 problem documents. An answer that may be wrong carries a warning of the kind `doubt`.
    An infinite or undefined figure is `null`. The same request always gives the same answer.
servers:
  - url: /
security:
  - {}
  - apiKey: []
tags:
  - {name: Fit, description: From totals to a model.}
  - {name: Price, description: From a model to premiums and capital.}
  - {name: Jobs, description: Work that takes longer than a request.}
  - {name: Service, description: Probes and metrics. These need no key.}

paths:
  /v1/decompound:
    post:
      operationId: decompound
      tags: [Fit]
      summary: Estimate the claim rate and the claim-size distribution from totals
      description: The sample may be a file (CSV, TSV, xlsx, JSON records, JSON Lines, or a zip of one), with the other fields in the query (`?threshold=3&bootstrap.replicates=200`).
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
        - {$ref: "#/components/parameters/TotalsColumn"}
        - {$ref: "#/components/parameters/WeightsColumn"}
        - {$ref: "#/components/parameters/ExposuresColumn"}
        - {$ref: "#/components/parameters/ClaimCountsColumn"}
        - {$ref: "#/components/parameters/Sheet"}
        - {$ref: "#/components/parameters/Decimal"}
        - {$ref: "#/components/parameters/Missing"}
        - {$ref: "#/components/parameters/Negative"}
        - {$ref: "#/components/parameters/TimesColumn"}
        - {$ref: "#/components/parameters/DateOrder"}
        - {$ref: "#/components/parameters/Rows"}
        - {$ref: "#/components/parameters/Period"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/DecompoundRequest"}
            example: {totals: [0, 1, 2, 3, 4], weights: [109, 65, 22, 3, 1], risk: {levels: [0.99]}}
          text/csv: {schema: {type: string}, example: "total,weight\n0,109\n1,65\n2,22\n3,3\n4,1\n"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}
          multipart/form-data: {schema: {$ref: "#/components/schemas/Upload"}}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/DecompoundResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/quote:
    post:
      operationId: quote
      tags: [Price]
      summary: Price a book, and any layers on it, from its history
      description: The sample may be a file (CSV, TSV, xlsx, JSON records, JSON Lines, or a zip of one), with the other fields in the query (`?per_claim.deductible=2000&levels=0.995`). `layers` then go in the multipart `options`.
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
        - {$ref: "#/components/parameters/TotalsColumn"}
        - {$ref: "#/components/parameters/WeightsColumn"}
        - {$ref: "#/components/parameters/ExposuresColumn"}
        - {$ref: "#/components/parameters/ClaimCountsColumn"}
        - {$ref: "#/components/parameters/Sheet"}
        - {$ref: "#/components/parameters/Decimal"}
        - {$ref: "#/components/parameters/Missing"}
        - {$ref: "#/components/parameters/Negative"}
        - {$ref: "#/components/parameters/TimesColumn"}
        - {$ref: "#/components/parameters/DateOrder"}
        - {$ref: "#/components/parameters/Rows"}
        - {$ref: "#/components/parameters/Period"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/QuoteRequest"}
            example: {totals: [0, 1, 2, 3, 4], weights: [109, 65, 22, 3, 1], book_exposure: 1000, levels: [0.995]}
          text/csv: {schema: {type: string}, example: "total,weight\n0,109\n1,65\n2,22\n3,3\n4,1\n"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}
          multipart/form-data: {schema: {$ref: "#/components/schemas/Upload"}}
      responses:
        "200":
          description: The result, or a row for each figure, or the exceedance curve.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/QuoteResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/poissonity:
    post:
      operationId: poissonity
      tags: [Fit]
      summary: Test whether counts are plain Poisson or come in batches
      description: The sample may be a file (CSV, TSV, xlsx, JSON records, JSON Lines, or a zip of one), with the other fields in the query (`?threshold=3&bootstrap.replicates=200`).
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
        - {$ref: "#/components/parameters/TotalsColumn"}
        - {$ref: "#/components/parameters/WeightsColumn"}
        - {name: exposures_column, in: query, description: "The test needs equal periods, so a file with exposures is refused unless this is `none`.", schema: {type: string}}
        - {$ref: "#/components/parameters/Sheet"}
        - {$ref: "#/components/parameters/Decimal"}
        - {$ref: "#/components/parameters/Missing"}
        - {$ref: "#/components/parameters/Negative"}
        - {$ref: "#/components/parameters/TimesColumn"}
        - {$ref: "#/components/parameters/DateOrder"}
        - {$ref: "#/components/parameters/Rows"}
        - {$ref: "#/components/parameters/Period"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/PoissonityRequest"}
            example: {totals: [0, 1, 2, 3, 4], weights: [109, 65, 22, 3, 1]}
          text/csv: {schema: {type: string}, example: "total,weight\n0,109\n1,65\n2,22\n3,3\n4,1\n"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}
          multipart/form-data: {schema: {$ref: "#/components/schemas/Upload"}}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/PoissonityResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/cone-probabilities:
    post:
      operationId: coneProbabilities
      tags: [Fit]
      summary: Compute the weights of a chi-bar-square law
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ConeProbabilitiesRequest"}
            example: {rate: 0.61, threshold: 3}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/ConeProbabilitiesResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/compound:
    post:
      operationId: compound
      tags: [Price]
      summary: Price a model, and any layers on it, to a stated tolerance
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/CompoundRequest"}
            example: {frequency: {family: poisson, rate: 10}, severity: {family: gamma, shape: 6, scale: 1}, levels: [0.995], retentions: [100]}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/CompoundResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/ruin:
    post:
      operationId: ruin
      tags: [Price]
      summary: Compute ruin probabilities in the classical risk model
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RuinRequest"}
            example: {severity: {family: exponential, scale: 2}, loading: 0.25, reserves: [0, 10, 50]}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/RuinResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/simulate:
    post:
      operationId: simulate
      tags: [Price]
      summary: Draw totals from a model
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SimulateRequest"}
            example: {frequency: {family: poisson, rate: 2}, severity: {family: lognormal, meanlog: 7, sdlog: 1}, "n": 10, seed: 1}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/SimulateResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/portfolio:
    post:
      operationId: portfolio
      tags: [Price]
      summary: Find the best compound Poisson model of a book of policies, and its error
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/PortfolioRequest"}
            example: {groups: [{policies: 100, claim_probability: 0.1, severity: {family: discrete, values: [1000]}}], retentions: [15000]}
      responses:
        "200":
          description: The result, or its main table, or its plot.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json: {schema: {$ref: "#/components/schemas/PortfolioResult"}}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs:
    get:
      operationId: listJobs
      tags: [Jobs]
      summary: List jobs, newest first
      parameters:
        - {name: state, in: query, schema: {$ref: "#/components/schemas/JobState"}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
        - {name: cursor, in: query, description: The `next_cursor` of the page before., schema: {type: string, maxLength: 200}}
      responses:
        "200":
          description: One page of jobs.
          content:
            application/json: {schema: {$ref: "#/components/schemas/JobList"}}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}:
    parameters:
      - {$ref: "#/components/parameters/JobID"}
    get:
      operationId: getJob
      tags: [Jobs]
      summary: Read a job's state and progress
      responses:
        "200": {$ref: "#/components/responses/Job"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteJob
      tags: [Jobs]
      summary: Stop a job and erase its input and result
      responses:
        "204": {description: Erased.}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}/result:
    parameters:
      - {$ref: "#/components/parameters/JobID"}
    get:
      operationId: getJobResult
      tags: [Jobs]
      summary: Read a job's result
      description: A failed job answers with the problem it failed with, and a cancelled one with `409`.
      parameters:
        - {$ref: "#/components/parameters/Prefer"}
      responses:
        "200":
          description: The bytes that the operation would have answered at once.
          headers:
            Decompound-Warnings: {$ref: "#/components/headers/Warnings"}
            Decompound-Doubts: {$ref: "#/components/headers/Doubts"}
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: "#/components/schemas/DecompoundResult"}
                  - {$ref: "#/components/schemas/PoissonityResult"}
                  - {$ref: "#/components/schemas/ConeProbabilitiesResult"}
                  - {$ref: "#/components/schemas/CompoundResult"}
                  - {$ref: "#/components/schemas/RuinResult"}
                  - {$ref: "#/components/schemas/SimulateResult"}
                  - {$ref: "#/components/schemas/PortfolioResult"}
                  - {$ref: "#/components/schemas/QuoteResult"}
            text/csv: {schema: {type: string}}
            image/svg+xml: {schema: {type: string}}
        "202": {$ref: "#/components/responses/Accepted"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}/cancel:
    parameters:
      - {$ref: "#/components/parameters/JobID"}
    post:
      operationId: cancelJob
      tags: [Jobs]
      summary: Stop a job
      description: A job that has already ended stays as it is.
      responses:
        "200": {$ref: "#/components/responses/Job"}
        default: {$ref: "#/components/responses/Problem"}

  /healthz:
    get:
      operationId: live
      tags: [Service]
      summary: Report that the process is up
      security: []
      responses:
        "200": {$ref: "#/components/responses/Health"}
        default: {$ref: "#/components/responses/Problem"}

  /readyz:
    get:
      operationId: ready
      tags: [Service]
      summary: Report whether jobs can be accepted
      security: []
      responses:
        "200": {$ref: "#/components/responses/Health"}
        default: {$ref: "#/components/responses/Problem"}

  /metrics:
    get:
      operationId: metrics
      tags: [Service]
      summary: Expose Prometheus metrics
      security: []
      responses:
        "200":
          description: The Prometheus text format.
          content:
            text/plain: {schema: {type: string}}
        default: {$ref: "#/components/responses/Problem"}

  /openapi.yaml:
    get:
      operationId: spec
      tags: [Service]
      summary: Serve this document
      security: []
      responses:
        "200":
          description: This document.
          content:
            application/yaml: {schema: {type: object}}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    apiKey: {type: http, scheme: bearer, description: Needed when the server runs with `--api-keys-file`.}

  parameters:
    JobID: {name: id, in: path, required: true, schema: {type: string}}
    Prefer:
      name: Prefer
      in: header
      description: "`respond-async` always makes a job. `wait=60` holds the request up to that many seconds for the result."
      schema: {type: string}
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: A repeated submission returns the first job; one with another body answers `409`.
      schema: {type: string, minLength: 1, maxLength: 255}
    TotalsColumn:
      name: totals_column
      in: query
      description: For a file, the column of totals, by name or by position from 1. Left out, usual names are recognized.
      schema: {type: string}
    WeightsColumn: {name: weights_column, in: query, description: "Likewise, or `none`.", schema: {type: string}}
    ExposuresColumn: {name: exposures_column, in: query, description: "Likewise, or `none`.", schema: {type: string}}
    ClaimCountsColumn: {name: claim_counts_column, in: query, description: "Likewise, or `none`.", schema: {type: string}}
    Sheet: {name: sheet, in: query, description: The sheet of a workbook., schema: {type: string}}
    Decimal:
      name: decimal
      in: query
      description: The decimal mark, where the file does not settle it.
      schema: {type: string, enum: [point, comma]}
    Missing:
      name: missing
      in: query
      description: Whether an empty or NA amount is zero, or is unknown and its row dropped.
      schema: {type: string, enum: [zero, drop]}
    Negative:
      name: negative
      in: query
      description: Whether a negative amount is taken as zero, or its row dropped.
      schema: {type: string, enum: [zero, drop]}
    TimesColumn: {name: times_column, in: query, description: "The column of dates or years, or `none`. Left out, it is recognized.", schema: {type: string}}
    DateOrder:
      name: date_order
      in: query
      description: Whether the day or the month comes first, where the file does not settle it.
      schema: {type: string, enum: [dmy, mdy]}
    Rows:
      name: rows
      in: query
      description: What a row of the file is. A list of `claims` is summed into periods. Left out, it is recognized.
      schema: {type: string, enum: [periods, claims]}
    Period:
      name: period
      in: query
      description: The period of dated rows. Weeks start on Monday. Left out, the coarsest that gives each distinct date its own.
      schema: {type: string, enum: [day, week, month, quarter, year]}
    From: {name: from, in: query, description: "The first date that the file covers, as 2019-01-31. Left out, the start of its first period.", schema: {type: string, maxLength: 40}}
    To: {name: to, in: query, description: "The last date that the file covers. Left out, the end of its last period.", schema: {type: string, maxLength: 40}}

  headers:
    Warnings:
      description: With a table or a plot, the codes of the result's warnings, separated by commas.
      schema: {type: string}
    Doubts:
      description: Likewise, of those warnings that are doubts.
      schema: {type: string}

  responses:
    Accepted:
      description: The work is a job that has not ended yet.
      headers:
        Location: {description: The job's URL., required: true, schema: {type: string}}
      content:
        application/json: {schema: {$ref: "#/components/schemas/Job"}}
    Job:
      description: The job.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Job"}}
    Health:
      description: All is well.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Health"}}
    Problem:
      description: |
        `400` malformed or invalid, `401` no valid key, `403` foreign origin or host, `404` no such job, `409` conflict,
        `413` past a limit, `422` not computable, `429` busy, `503` job store unavailable, `507` job store full.
      headers:
        Retry-After: {description: "Seconds to wait, with `429` and `503`.", schema: {type: integer}}
      content:
        application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}

  schemas:
    # Shared objects

    Numbers:
      type: array
      items: {type: number, format: double}

    Figures:
      description: Numbers, of which an infinite or undefined one is null.
      type: array
      items: {type: number, format: double, nullable: true}

    Interval:
      description: Lower and upper end. An unbounded or undefined end is null.
      type: array
      minItems: 2
      maxItems: 2
      items: {type: number, format: double, nullable: true}

    Totals:
      description: The total of each period or policy.
      type: array
      minItems: 1
      items: {type: number, format: double}

    Weights:
      description: How many periods each row stands for.
      type: array
      items: {type: number, format: double, minimum: 0}

    Levels:
      description: Cumulative probabilities. The default is 0.9, 0.95, 0.99, 0.995.
      type: array
      maxItems: 1000
      items: {type: number, format: double, minimum: 0, exclusiveMinimum: true, maximum: 1, exclusiveMaximum: true}

    Retentions:
      description: The retentions d of the stop-loss premiums E(S - d)+.
      type: array
      maxItems: 10000
      items: {type: number, format: double}

    Amounts:
      description: Where to evaluate.
      type: array
      maxItems: 100000
      items: {type: number, format: double}

    Seed:
      description: The default is 0. That of a `bootstrap` is the request's seed.
      type: integer
      format: int64
      minimum: 0

    Draws:
      description: The number of Monte Carlo draws.
      type: integer
      format: int64
      minimum: 1

    Tolerance:
      description: The relative error wanted. The default is 1e-6.
      type: number
      format: double
      minimum: 0
      exclusiveMinimum: true
      maximum: 1
      exclusiveMaximum: true

    Warning:
      type: object
      required: [code, message]
      properties:
        code: {type: string}
        kind:
          description: |
            A `doubt` says that a figure may be wrong by more than its stated error or interval, and what to do. A `note` says what was done for the caller.
            A result that an earlier release stored has no kinds: its warnings are doubts.
          type: string
          enum: [doubt, note]
        message: {type: string}

    Warnings:
      description: Doubts about the answer, and notes on how it was reached.
      type: array
      items: {$ref: "#/components/schemas/Warning"}

    Frequency:
      description: |
        The law of the number of claims, with R's parameter meanings: `poisson` (rate), `negative_binomial` (size, and mean or prob),
        `binomial` (size, prob), `geometric` and `logarithmic` (prob), `poisson_inverse_gaussian` (mean, shape), `fixed` (count), `table` (pmf).
      type: object
      additionalProperties: false
      required: [family]
      properties:
        family: {type: string, enum: [poisson, negative_binomial, binomial, geometric, logarithmic, poisson_inverse_gaussian, fixed, table]}
        rate: {type: number, format: double}
        size: {type: number, format: double}
        mean: {type: number, format: double}
        prob: {type: number, format: double}
        shape: {type: number, format: double}
        count: {type: integer, format: int64, minimum: 0}
        pmf: {type: array, items: {type: number, format: double, minimum: 0}, description: "Probabilities of 0, 1, 2, ... claims."}
        zero_probability: {type: number, format: double, minimum: 0, maximum: 1, description: Resets P(N = 0) and rescales the rest.}

    Severity:
      description: |
        The law of one claim: `exponential` (scale); `gamma`, `weibull`, `loglogistic`, `pareto` (shape, scale); `lognormal` (meanlog, sdlog);
        `generalized_pareto` (shape, scale, location); `burr` (shape1, shape2, scale); `inverse_gaussian` (mean, shape); `levy` (scale);
        `uniform` (min, max); `normal` (mean, sd); `laplace` (location, scale); `mbbefd` (b, g, scale); `discrete` (values, probabilities);
        `mixture` (components, probabilities). Any of them may be truncated and shifted. A mixture of truncated laws is a spliced law.
      type: object
      additionalProperties: false
      required: [family]
      properties:
        family:
          type: string
          enum: [exponential, gamma, weibull, loglogistic, pareto, lognormal, generalized_pareto, burr,
                 inverse_gaussian, levy, uniform, normal, laplace, mbbefd, discrete, mixture]
        shape: {type: number, format: double}
        shape1: {type: number, format: double}
        shape2: {type: number, format: double}
        scale: {type: number, format: double}
        location: {type: number, format: double}
        meanlog: {type: number, format: double}
        sdlog: {type: number, format: double}
        mean: {type: number, format: double}
        sd: {type: number, format: double}
        min: {type: number, format: double}
        max: {type: number, format: double}
        b: {type: number, format: double}
        g: {type: number, format: double}
        values: {$ref: "#/components/schemas/Numbers"}
        probabilities: {type: array, items: {type: number, format: double, minimum: 0}, description: Equal if left out.}
        components: {type: array, items: {$ref: "#/components/schemas/Severity"}}
        truncate: {$ref: "#/components/schemas/Truncation"}
        shift: {type: number, format: double, description: "Added to the claim, after truncation."}

    Truncation:
      description: The law given lower < X <= upper. Either may be left out.
      type: object
      additionalProperties: false
      properties:
        lower: {type: number, format: double}
        upper: {type: number, format: double}

    Model:
      description: Can be posted to /v1/compound as it is.
      type: object
      additionalProperties: false
      required: [frequency, severity]
      properties:
        frequency: {$ref: "#/components/schemas/Frequency"}
        severity: {$ref: "#/components/schemas/Severity"}

    Cover:
      description: The payment is share * min(max(x - deductible, 0), limit), with no floor at 0 unless a deductible is given.
      type: object
      additionalProperties: false
      properties:
        deductible: {type: number, format: double, minimum: 0}
        limit: {type: number, format: double, minimum: 0}
        share: {type: number, format: double, minimum: 0, maximum: 1}
        franchise: {type: boolean, description: "An amount above the deductible is paid from 0: share * min(x, limit) where x > deductible."}

    Layers:
      description: Each layer applies to the same claims, after the request's own `per_claim`. Layers may overlap, and none inures to another.
      type: array
      maxItems: 100
      items: {$ref: "#/components/schemas/Layer"}

    Layer:
      description: "`per_claim` applies to each claim, and `aggregate` to the total of those payments. Both shares apply last, so every limit and deductible is at 100%."
      type: object
      additionalProperties: false
      properties:
        name: {type: string, maxLength: 200}
        per_claim: {$ref: "#/components/schemas/Cover"}
        aggregate: {$ref: "#/components/schemas/Cover"}
        reinstatements: {$ref: "#/components/schemas/Reinstatements"}

    Reinstatements:
      description: |
        The price of each reinstatement as a share of the first premium, pro rata to amount: `[0, 1]` is one free and one at 100%. `[]` is none, and left out they are free and unlimited.
        It needs `per_claim.limit` L and no `aggregate.limit`: with K entries, the cover ends after (K + 1) L. The aggregate deductible applies first.
      type: array
      maxItems: 1000
      items: {type: number, format: double, minimum: 0}

    Loading:
      description: |
        How each layer's loss X, with survival function S, is loaded: `expected_value`, (1 + parameter) E X; `standard_deviation`, E X + parameter sd X;
        `proportional_hazard`, the integral of S^parameter, for 0 < parameter <= 1; `wang`, the integral of Φ(Φ⁻¹(S) + parameter);
        `cost_of_capital`, E X + parameter (VaR at 99.5% - E X)+.
      type: object
      additionalProperties: false
      required: [principle, parameter]
      properties:
        principle: {type: string, enum: [expected_value, standard_deviation, proportional_hazard, wang, cost_of_capital]}
        parameter: {type: number, format: double, minimum: 0}

    Line:
      description: A line of business, independent of the others.
      type: object
      additionalProperties: false
      required: [frequency, severity]
      properties:
        frequency: {$ref: "#/components/schemas/Frequency"}
        severity: {$ref: "#/components/schemas/Severity"}
        per_claim: {$ref: "#/components/schemas/Cover"}

    RiskQuery:
      type: object
      additionalProperties: false
      properties:
        levels: {$ref: "#/components/schemas/Levels"}
        retentions: {$ref: "#/components/schemas/Retentions"}
        at: {$ref: "#/components/schemas/Amounts"}

    RiskReport:
      type: object
      required: [mean, variance, skewness, quantiles, stop_loss, points]
      properties:
        mean: {type: number, format: double, nullable: true}
        mean_error: {type: number, format: double}
        mean_interval: {$ref: "#/components/schemas/Interval"}
        variance: {type: number, format: double, nullable: true}
        variance_error: {type: number, format: double}
        skewness: {type: number, format: double, nullable: true}
        quantiles: {type: array, items: {$ref: "#/components/schemas/Quantile"}}
        stop_loss: {type: array, items: {$ref: "#/components/schemas/StopLoss"}}
        points: {type: array, items: {$ref: "#/components/schemas/Point"}}
        predictive: {$ref: "#/components/schemas/Predictive"}

    LayerReport:
      description: The terms of a layer as they were sent, the risk report of its loss X, and its premium.
      type: object
      required: [expected_claims, attachment_probability, exhaustion_probability, premium, mean, variance, skewness, quantiles, stop_loss, points]
      properties:
        name: {type: string}
        per_claim: {$ref: "#/components/schemas/Cover"}
        aggregate: {$ref: "#/components/schemas/Cover"}
        reinstatements: {$ref: "#/components/schemas/Reinstatements"}
        expected_claims: {type: number, format: double, description: "E N times the probability that the per-claim terms pay, whatever the aggregate terms."}
        attachment_probability: {type: number, format: double, nullable: true, description: P(X > 0).}
        attachment_probability_error: {type: number, format: double}
        exhaustion_probability: {type: number, format: double, nullable: true, description: "That the aggregate limit is reached; reinstatements imply one. Null without."}
        exhaustion_probability_error: {type: number, format: double}
        premium:
          description: The first premium, which with the expected reinstatement premiums pays the loaded loss (E X without `loading`). Null if infinite.
          type: number
          format: double
          nullable: true
        premium_error: {type: number, format: double}
        premium_interval: {$ref: "#/components/schemas/Interval"}
        burning_cost:
          description: |
            In a quote from single claims: what the per-claim terms and the shares would have paid on those claims, before any aggregate terms,
            inflated to `as_of`, times the book's exposure over the sample's.
          type: number
          format: double
        predictive: {$ref: "#/components/schemas/Predictive"}
        mean: {type: number, format: double, nullable: true}
        mean_error: {type: number, format: double}
        mean_interval: {$ref: "#/components/schemas/Interval"}
        variance: {type: number, format: double, nullable: true}
        variance_error: {type: number, format: double}
        skewness: {type: number, format: double, nullable: true}
        quantiles: {type: array, items: {$ref: "#/components/schemas/Quantile"}}
        stop_loss: {type: array, items: {$ref: "#/components/schemas/StopLoss"}}
        points: {type: array, items: {$ref: "#/components/schemas/Point"}}

    Exceedance:
      description: |
        The gross curves on which the layers lie, to about three digits, for plots. `largest_claim` is P(some claim > x), and is given if a layer has per-claim terms.
        `total` is P(S > x), and is given if a layer has none.
      type: object
      properties:
        largest_claim: {$ref: "#/components/schemas/ExceedanceCurve"}
        total: {$ref: "#/components/schemas/ExceedanceCurve"}

    ExceedanceCurve:
      type: object
      required: [x, probability]
      properties:
        x: {$ref: "#/components/schemas/Numbers"}
        probability: {$ref: "#/components/schemas/Figures"}

    Quantile:
      description: An `_error` is a cautious estimate of the absolute numerical error. An `_interval` covers the error of the fit.
      type: object
      required: [level, var, tvar]
      properties:
        level: {type: number, format: double}
        var: {type: number, format: double, nullable: true, description: The smallest x with cdf >= level.}
        tvar: {type: number, format: double, nullable: true, description: var + E(S - var)+ / (1 - level).}
        var_error: {type: number, format: double}
        tvar_error: {type: number, format: double}
        var_interval: {$ref: "#/components/schemas/Interval"}
        tvar_interval: {$ref: "#/components/schemas/Interval"}

    StopLoss:
      type: object
      required: [retention, premium]
      properties:
        retention: {type: number, format: double}
        premium: {type: number, format: double, nullable: true}
        premium_error: {type: number, format: double}
        premium_interval: {$ref: "#/components/schemas/Interval"}

    Point:
      type: object
      required: [x, cdf, pmf, density]
      properties:
        x: {type: number, format: double}
        cdf: {type: number, format: double, nullable: true}
        pmf: {type: number, format: double, nullable: true, description: The probability of exactly x.}
        density: {type: number, format: double, nullable: true, description: The density of the continuous part.}
        cdf_error: {type: number, format: double}
        pmf_error: {type: number, format: double}

    CriticalValue:
      type: object
      required: [level, value]
      properties:
        level: {type: number, format: double}
        value: {type: number, format: double}

    Bootstrap:
      type: object
      additionalProperties: false
      properties:
        replicates: {type: integer, minimum: 1}
        seed: {$ref: "#/components/schemas/Seed"}

    BootstrapReport:
      type: object
      required: [replicates, seed, failed]
      properties:
        replicates: {type: integer}
        seed: {$ref: "#/components/schemas/Seed"}
        failed: {type: integer, description: Replicates that gave no estimate and were left out.}

    Source:
      description: How an uploaded file was read.
      type: object
      required: [format, rows, columns, available]
      properties:
        format: {type: string}
        encoding: {type: string}
        sheet: {type: string}
        rows: {type: integer, description: The number of the file's rows that were used.}
        rows_as: {type: string, description: "What a row was taken for: `periods` or `claims`."}
        period: {type: string, description: "The period of dated rows, as in the option."}
        from: {type: string, description: The first date covered.}
        to: {type: string, description: The last date covered.}
        columns: {$ref: "#/components/schemas/SourceColumns"}
        sums: {$ref: "#/components/schemas/SourceSums"}
        available: {type: array, items: {type: string}, description: All of the file's columns.}

    SourceColumns:
      description: The column that each array was read from.
      type: object
      required: [totals]
      properties:
        totals: {type: string}
        weights: {type: string}
        exposures: {type: string}
        claim_counts: {type: string}
        times: {type: string}

    SourceSums:
      description: Sums over the rows that were fitted, to check against one's own.
      type: object
      required: [totals]
      properties:
        totals: {type: number, format: double, nullable: true}
        exposures: {type: number, format: double}
        claim_counts: {type: number, format: double}

    Upload:
      type: object
      required: [file]
      properties:
        file: {type: string, format: binary, description: "A CSV, TSV or xlsx file, JSON records, JSON Lines, or a zip of one of these."}
        options: {type: string, description: "The request's other fields and the file's options, as JSON.", example: "{}"}

    # Decompounding

    DecompoundRequest:
      description: "`at` gives the points of the density, for `histogram`, `fourier` and `parametric` only. `totals` is needed unless `claims` is given."
      type: object
      additionalProperties: false
      properties:
        totals: {$ref: "#/components/schemas/Totals"}
        weights: {$ref: "#/components/schemas/Weights"}
        exposures: {type: array, items: {type: number, format: double, minimum: 0}, description: The length of each period. Rates are per unit of exposure.}
        claim_counts: {type: array, items: {type: integer, minimum: 0}, description: The number of claims in each total.}
        claims: {type: array, items: {type: number, format: double}, description: "The single amounts, in the order of the rows; `claim_counts` says how many each row has. The claim law comes from these."}
        times: {type: array, items: {type: number, format: double}, description: "The middle of each row's period, in years (2019.5). They serve to check for drift."}
        total_claims: {type: number, format: double, minimum: 0, exclusiveMinimum: true, description: "The number of claims in the whole sample. It fixes the rate, and the zeros then choose between Poisson and negative binomial counts."}
        method: {type: string, enum: [auto, npmle, plugin, projected, cone, truncated_mle, histogram, fourier, parametric]}
        frequency: {$ref: "#/components/schemas/Frequency"}
        step: {type: number, format: double, minimum: 0, exclusiveMinimum: true, description: "Cell width. Left out: the totals' lattice, or chosen from the data."}
        threshold: {type: number, format: double, minimum: 0, exclusiveMinimum: true, description: "Where `estimate` ends, in the unit of the totals. Methods other than `npmle` censor the totals there."}
        smooth: {type: boolean, description: "For `npmle`: fit a log-spline and atoms, not a free mass in each cell. Left out: true for money amounts, and on a lattice where that fits better."}
        metric: {type: string, enum: [fisher, identity], description: For `cone`.}
        monotone: {type: string, enum: [lower, upper], description: "For `plugin`: which envelope of the cdf."}
        cutoff: {type: number, format: double, minimum: 0, exclusiveMinimum: true, description: "For `fourier`: the frequency cutoff, used as given."}
        cutoff_rule: {type: string, enum: [auto, adaptive, simulation], description: For `fourier`.}
        symmetric: {type: boolean, description: "For `fourier`: claims are symmetric about 0."}
        at: {$ref: "#/components/schemas/Amounts"}
        families:
          description: "For `parametric`: the families to fit and rank."
          type: array
          minItems: 1
          maxItems: 16
          items: {type: string, enum: [exponential, gamma, lognormal, weibull, pareto, inverse_gaussian]}
        confidence: {type: number, format: double, minimum: 0, exclusiveMinimum: true, maximum: 1, exclusiveMaximum: true, description: The default is 0.95.}
        include_covariance: {type: boolean, description: "For `plugin`. Without a `step`, money amounts then get coarser cells."}
        seed: {$ref: "#/components/schemas/Seed"}
        bootstrap: {$ref: "#/components/schemas/Bootstrap"}
        risk: {$ref: "#/components/schemas/RiskQuery"}

    DecompoundResult:
      type: object
      required: [method, "n", rate, estimate, model, uncertainty, diagnostics, warnings]
      properties:
        method: {type: string}
        "n": {type: number, format: double, description: The number of periods.}
        rate: {type: number, format: double, description: Expected claims per unit of exposure.}
        step: {type: number, format: double}
        threshold: {type: number, format: double}
        smooth: {type: boolean}
        metric: {type: string}
        monotone: {type: string}
        cutoff_rule: {type: string}
        confidence: {type: number, format: double}
        seed: {$ref: "#/components/schemas/Seed"}
        estimate: {$ref: "#/components/schemas/Estimate"}
        model: {$ref: "#/components/schemas/Model"}
        uncertainty: {$ref: "#/components/schemas/Uncertainty"}
        diagnostics: {$ref: "#/components/schemas/Diagnostics"}
        fit: {$ref: "#/components/schemas/Fit"}
        candidates: {type: array, items: {$ref: "#/components/schemas/Candidate"}, description: "For `parametric`, best first."}
        bootstrap: {$ref: "#/components/schemas/BootstrapReport"}
        risk: {$ref: "#/components/schemas/RiskReport"}
        source: {$ref: "#/components/schemas/Source"}
        warnings: {$ref: "#/components/schemas/Warnings"}

    Estimate:
      description: The raw estimate of the claim law at `x`. `cdf` estimates P(X <= x), and `pmf` the probability of the claims nearest to x. A plug-in's negative entries stay.
      type: object
      required: [x]
      properties:
        step: {type: number, format: double}
        x: {$ref: "#/components/schemas/Numbers"}
        pmf: {$ref: "#/components/schemas/Figures"}
        cdf: {$ref: "#/components/schemas/Figures"}
        density: {$ref: "#/components/schemas/Figures"}
        tail_mass: {type: number, format: double, description: The probability of a claim past the threshold.}

    Uncertainty:
      description: Arrays run along `estimate.x`. `cdf_lower` and `cdf_upper` hold point by point, the band at all points at once.
      type: object
      properties:
        rate_se: {type: number, format: double}
        rate_interval: {$ref: "#/components/schemas/Interval"}
        pmf_se: {$ref: "#/components/schemas/Figures"}
        pmf_lower: {$ref: "#/components/schemas/Figures"}
        pmf_upper: {$ref: "#/components/schemas/Figures"}
        cdf_se: {$ref: "#/components/schemas/Figures"}
        cdf_lower: {$ref: "#/components/schemas/Figures"}
        cdf_upper: {$ref: "#/components/schemas/Figures"}
        band_lower: {$ref: "#/components/schemas/Figures"}
        band_upper: {$ref: "#/components/schemas/Figures"}
        covariance: {type: array, items: {$ref: "#/components/schemas/Figures"}, description: "That of sqrt(n) (rate, p_1, p_2, ...)."}

    Diagnostics:
      type: object
      properties:
        log_likelihood: {type: number, format: double, description: Without the multinomial constant.}
        converged: {type: boolean}
        iterations: {type: integer}
        kkt_gap: {type: number, format: double, description: The largest violation of the conditions for a maximum.}
        winding_number: {type: integer, description: Zeros of the empirical generating function inside the unit disc.}
        cutoff: {type: number, format: double}

    Fit:
      description: The law of totals under `model`, beside the observed one.
      type: object
      required: [x, observed, fitted, distance]
      properties:
        x: {$ref: "#/components/schemas/Numbers"}
        observed: {type: array, items: {type: number, format: double}, description: The share of totals at or below each x.}
        fitted: {type: array, items: {type: number, format: double}, description: The same under the model.}
        distance: {type: number, format: double, description: The largest difference between the two.}
        noise: {type: number, format: double, description: The distance that sampling noise alone rarely exceeds.}

    Candidate:
      type: object
      required: [model, log_likelihood, aic]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        log_likelihood: {type: number, format: double}
        aic: {type: number, format: double}
        converged: {type: boolean}
        standard_errors: {$ref: "#/components/schemas/StandardErrors"}

    StandardErrors:
      description: Of the parameters of the same names. One that is undefined is left out.
      type: object
      properties:
        rate: {type: number, format: double}
        shape: {type: number, format: double}
        scale: {type: number, format: double}
        meanlog: {type: number, format: double}
        sdlog: {type: number, format: double}
        mean: {type: number, format: double}

    # The quote

    QuoteRequest:
      description: A sample, as for /v1/decompound, and the book and the terms to be priced. `totals` is needed unless `claims` is given.
      type: object
      additionalProperties: false
      properties:
        totals: {$ref: "#/components/schemas/Totals"}
        weights: {$ref: "#/components/schemas/Weights"}
        exposures: {type: array, items: {type: number, format: double, minimum: 0}, description: "The exposure of each row, such as its policy years."}
        claim_counts: {type: array, items: {type: integer, minimum: 0}, description: The number of claims in each total.}
        claims: {type: array, items: {type: number, format: double}, description: "The single amounts, in the order of the rows; `claim_counts` says how many each row has."}
        times: {type: array, items: {type: number, format: double}, description: "The middle of each row's period, in years (2019.5). With them the book is one year of cover, and trends are estimated."}
        total_claims: {type: number, format: double, minimum: 0, exclusiveMinimum: true, description: "The number of claims in the whole sample. It fixes the rate, and the zeros then choose between Poisson and negative binomial counts."}
        frequency: {$ref: "#/components/schemas/Frequency"}
        book_exposure:
          description: |
            The exposure to be covered, in the unit of `exposures`; without them, a number of periods. Left out: the sample's exposure in its last
            twelve months, scaled up to a year if the sample is shorter; without `times`, its whole exposure.
          type: number
          format: double
          minimum: 0
          exclusiveMinimum: true
        as_of: {type: number, format: double, description: "With `times`: the middle of the year of cover. Left out: half a year after the last period ends."}
        inflation:
          description: |
            With `times`: the long-run yearly change of claim size (0.03). Left out, it is estimated, and recent years weigh more in the level.
            Stated, 0 included, the level is the trended sample's average.
          type: number
          format: double
          minimum: -1
          exclusiveMinimum: true
        frequency_trend: {type: number, format: double, minimum: -1, exclusiveMinimum: true, description: "As `inflation`, for the number of claims per unit of exposure."}
        reporting_threshold:
          description: |
            Claims under it were not recorded, in any year's own money. The book is the claims above that same amount at `as_of`.
            Left out, it is found where the amounts show such a floor. 0 says that there is none.
          type: number
          format: double
          minimum: 0
        tail: {type: string, enum: [auto, none], description: "`auto`, the default: the claim law goes on past the data with a fitted tail, or stops at a cap that the data show. `none`: it ends with the data."}
        per_claim: {$ref: "#/components/schemas/Cover"}
        aggregate: {$ref: "#/components/schemas/Cover"}
        layers: {$ref: "#/components/schemas/Layers"}
        loading: {$ref: "#/components/schemas/Loading"}
        levels: {$ref: "#/components/schemas/Levels"}
        retentions: {$ref: "#/components/schemas/Retentions"}
        confidence: {type: number, format: double, minimum: 0, exclusiveMinimum: true, maximum: 1, exclusiveMaximum: true, description: The default is 0.95.}
        seed: {$ref: "#/components/schemas/Seed"}
        bootstrap: {$ref: "#/components/schemas/Bootstrap"}
        include_model: {type: boolean, description: "Adds `model`, the book's law. Posted to /v1/compound with the same terms, it gives the same figures."}
        include_charts: {type: boolean, description: Adds `history` and `claim_size` to `charts`.}

    QuoteResult:
      description: |
        `risk`, `layers` and `net` are priced under the fitted model, and their intervals cover its error. `risk` is after the request's `per_claim` and
        `aggregate`, and gross of the layers. `bootstrap.replicates` is the number of draws behind the intervals and the predictive figures.
      type: object
      required: ["n", book_exposure, expected_claims, expected_claims_interval, risk, predictive, assumptions, confidence, bootstrap, charts, warnings]
      properties:
        "n": {type: number, format: double, description: The number of periods.}
        book_exposure: {type: number, format: double}
        as_of: {type: number, format: double, description: Left out without `times`.}
        expected_claims: {type: number, format: double}
        expected_claims_interval: {$ref: "#/components/schemas/Interval"}
        risk: {$ref: "#/components/schemas/RiskReport"}
        predictive: {$ref: "#/components/schemas/Predictive"}
        layers: {type: array, items: {$ref: "#/components/schemas/LayerReport"}}
        net: {$ref: "#/components/schemas/RiskReport"}
        assumptions: {$ref: "#/components/schemas/Assumptions"}
        sensitivity: {type: array, items: {$ref: "#/components/schemas/Sensitivity"}, description: With totals alone and a per-claim cover.}
        per_claim: {$ref: "#/components/schemas/Cover"}
        aggregate: {$ref: "#/components/schemas/Cover"}
        loading: {$ref: "#/components/schemas/Loading"}
        confidence: {type: number, format: double}
        bootstrap: {$ref: "#/components/schemas/BootstrapReport"}
        model: {$ref: "#/components/schemas/Model"}
        charts: {$ref: "#/components/schemas/Charts"}
        source: {$ref: "#/components/schemas/Source"}
        warnings: {$ref: "#/components/schemas/Warnings"}

    Predictive:
      description: In a quote, the same outcome with the error of the fit mixed in. Capital is read here. Of a quote's `risk`, it stands beside it.
      type: object
      required: [mean, quantiles]
      properties:
        mean: {type: number, format: double, nullable: true}
        quantiles: {type: array, items: {$ref: "#/components/schemas/PredictiveQuantile"}}

    PredictiveQuantile:
      type: object
      required: [level, var, tvar]
      properties:
        level: {type: number, format: double}
        var: {type: number, format: double, nullable: true}
        tvar: {type: number, format: double, nullable: true}

    Assumptions:
      description: What a quote rests on. The trends are left out without `times`, and a stated one has no interval.
      type: object
      required: [frequency, dispersion, tail, reporting_threshold]
      properties:
        frequency: {type: string, description: The family of the book's count.}
        dispersion: {type: number, format: double, description: The variance of the book's count over its mean.}
        tail: {$ref: "#/components/schemas/Tail"}
        inflation: {type: number, format: double}
        inflation_interval: {$ref: "#/components/schemas/Interval"}
        frequency_trend: {type: number, format: double}
        frequency_trend_interval: {$ref: "#/components/schemas/Interval"}
        reporting_threshold: {type: number, format: double, nullable: true, description: Null if there is none.}

    Tail:
      description: Above `threshold`, in the money of `as_of`, claims follow a generalized Pareto law. Its figures are null if no tail was fitted.
      type: object
      required: [threshold, shape, scale, cap]
      properties:
        threshold: {type: number, format: double, nullable: true}
        shape: {type: number, format: double, nullable: true, description: "From 1/2 a claim has no variance, and from 1 no mean."}
        shape_interval: {$ref: "#/components/schemas/Interval"}
        scale: {type: number, format: double, nullable: true}
        cap: {type: number, format: double, nullable: true, description: "The largest possible claim, if the data show one. It is not inflated."}

    Sensitivity:
      description: The quote refitted as if a row's count had `dispersion` times the Poisson variance.
      type: object
      required: [dispersion, expected_claims, mean, layers]
      properties:
        dispersion: {type: number, format: double}
        expected_claims: {type: number, format: double}
        mean: {type: number, format: double, nullable: true}
        layers: {type: array, items: {$ref: "#/components/schemas/LayerSensitivity"}}

    LayerSensitivity:
      type: object
      required: [mean]
      properties:
        mean: {type: number, format: double, nullable: true}

    Charts:
      description: What the plots of a quote are drawn from, to four digits. `history` and `claim_size` need `include_charts`.
      type: object
      required: [total]
      properties:
        history: {$ref: "#/components/schemas/History"}
        claim_size: {$ref: "#/components/schemas/ClaimSizeChart"}
        total: {$ref: "#/components/schemas/BandedCurve"}
        largest_claim: {$ref: "#/components/schemas/BandedCurve"}

    History:
      description: |
        The sample by year, given with `times`. Years are counted back from the end of the last period, so the first may be short.
        Every list runs along `time`. Its last entry is the year of cover, where what is observed is null. `rate` is claims per unit of exposure, and
        `size` a typical claim in the year's own money. The fitted figures and their intervals are those of the trend.
      type: object
      required: [time, exposure, claims, rate, fitted_rate, rate_lower, rate_upper, size, fitted_size, size_lower, size_upper]
      properties:
        time: {$ref: "#/components/schemas/Numbers"}
        exposure: {$ref: "#/components/schemas/Numbers"}
        claims: {$ref: "#/components/schemas/Figures"}
        rate: {$ref: "#/components/schemas/Figures"}
        fitted_rate: {$ref: "#/components/schemas/Figures"}
        rate_lower: {$ref: "#/components/schemas/Figures"}
        rate_upper: {$ref: "#/components/schemas/Figures"}
        size: {$ref: "#/components/schemas/Figures"}
        fitted_size: {$ref: "#/components/schemas/Figures"}
        size_lower: {$ref: "#/components/schemas/Figures"}
        size_upper: {$ref: "#/components/schemas/Figures"}

    ClaimSizeChart:
      description: |
        P(claim > x) in the money of `as_of`, before any terms. `observed` is the share of the sample's own claims, inflated, that reach each x.
        It is left out unless single claims are known.
      type: object
      required: [fitted]
      properties:
        fitted: {$ref: "#/components/schemas/BandedCurve"}
        observed: {$ref: "#/components/schemas/ExceedanceCurve"}

    BandedCurve:
      description: |
        The probability that x is exceeded: under the fitted model, at the ends of its interval, and with the error of the fit mixed in.
        As `total` it is of the book's loss, and as `largest_claim` of its largest claim, both after the request's own `per_claim` and before any other terms.
        `largest_claim` is given if a layer has per-claim terms.
      type: object
      required: [x, probability, lower, upper, predictive]
      properties:
        x: {$ref: "#/components/schemas/Numbers"}
        probability: {$ref: "#/components/schemas/Figures"}
        lower: {$ref: "#/components/schemas/Figures"}
        upper: {$ref: "#/components/schemas/Figures"}
        predictive: {$ref: "#/components/schemas/Figures"}

    # The Poissonity test

    PoissonityRequest:
      type: object
      additionalProperties: false
      required: [totals]
      properties:
        totals: {$ref: "#/components/schemas/Totals"}
        weights: {$ref: "#/components/schemas/Weights"}
        threshold: {type: integer, minimum: 1, description: Larger counts are pooled. The default keeps the test's size.}
        levels: {$ref: "#/components/schemas/Levels"}
        draws: {$ref: "#/components/schemas/Draws"}
        seed: {$ref: "#/components/schemas/Seed"}
        bootstrap: {$ref: "#/components/schemas/Bootstrap"}

    PoissonityResult:
      type: object
      required: ["n", statistic, p_value, threshold, null_rate, mixing_weights, critical_values, alternative, seed, warnings]
      properties:
        "n": {type: number, format: double}
        statistic: {type: number, format: double, description: Twice the log-likelihood ratio.}
        p_value: {type: number, format: double}
        p_value_se: {type: number, format: double, description: "The Monte Carlo error of `p_value`, where the weights are simulated."}
        threshold: {type: integer}
        null_rate: {type: number, format: double}
        mixing_weights: {type: array, items: {type: number, format: double}, description: Entry j belongs to j degrees of freedom.}
        critical_values: {type: array, items: {$ref: "#/components/schemas/CriticalValue"}}
        alternative: {$ref: "#/components/schemas/Alternative"}
        bootstrap_p_value: {type: number, format: double, description: The exact conditional Monte Carlo p-value.}
        bootstrap: {$ref: "#/components/schemas/BootstrapReport"}
        wald: {$ref: "#/components/schemas/ChiSquareTest"}
        dispersion: {$ref: "#/components/schemas/ChiSquareTest"}
        draws: {$ref: "#/components/schemas/Draws"}
        seed: {$ref: "#/components/schemas/Seed"}
        source: {$ref: "#/components/schemas/Source"}
        warnings: {$ref: "#/components/schemas/Warnings"}

    Alternative:
      description: The best compound Poisson law, with batch sizes from 1 to the threshold.
      type: object
      required: [rate, pmf, tail_mass]
      properties:
        rate: {type: number, format: double}
        pmf: {$ref: "#/components/schemas/Numbers"}
        tail_mass: {type: number, format: double}

    ChiSquareTest:
      type: object
      required: [statistic, degrees_of_freedom, p_value]
      properties:
        statistic: {type: number, format: double, nullable: true}
        degrees_of_freedom: {type: number, format: double}
        p_value: {type: number, format: double, nullable: true}

    ConeProbabilitiesRequest:
      description: Either `rate` and `threshold`, for the cone of the Poissonity test, or `covariance`.
      type: object
      additionalProperties: false
      properties:
        rate: {type: number, format: double, minimum: 0, exclusiveMinimum: true}
        threshold: {type: integer, minimum: 1}
        covariance: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Numbers"}, description: "Z ~ N(0, Σ) is projected on the positive orthant in the metric of Σ's inverse."}
        method: {type: string, enum: [auto, exact, monte_carlo]}
        draws: {$ref: "#/components/schemas/Draws"}
        seed: {$ref: "#/components/schemas/Seed"}
        levels: {$ref: "#/components/schemas/Levels"}
        include_faces: {type: boolean, description: Up to dimension 12.}

    ConeProbabilitiesResult:
      type: object
      required: [method, mixing_weights, standard_errors, critical_values, warnings]
      properties:
        method: {type: string}
        draws: {$ref: "#/components/schemas/Draws"}
        seed: {$ref: "#/components/schemas/Seed"}
        mixing_weights: {type: array, items: {type: number, format: double}, description: Entry j is the probability of j positive coordinates.}
        standard_errors: {$ref: "#/components/schemas/Numbers"}
        critical_values: {type: array, items: {$ref: "#/components/schemas/CriticalValue"}}
        faces: {type: array, items: {$ref: "#/components/schemas/Face"}}
        warnings: {$ref: "#/components/schemas/Warnings"}

    Face:
      type: object
      required: [free, probability]
      properties:
        free: {type: array, items: {type: integer}, description: "The positive coordinates, from 0."}
        probability: {type: number, format: double}

    # Pricing

    CompoundRequest:
      description: Give `frequency` and `severity`, or `lines`.
      type: object
      additionalProperties: false
      properties:
        frequency: {$ref: "#/components/schemas/Frequency"}
        severity: {$ref: "#/components/schemas/Severity"}
        levels: {$ref: "#/components/schemas/Levels"}
        retentions: {$ref: "#/components/schemas/Retentions"}
        at: {$ref: "#/components/schemas/Amounts"}
        per_claim: {$ref: "#/components/schemas/Cover"}
        aggregate: {$ref: "#/components/schemas/Cover"}
        lines: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/Line"}, description: "The total is their sum. They replace `frequency`, `severity` and `per_claim`."}
        layers: {$ref: "#/components/schemas/Layers"}
        loading: {$ref: "#/components/schemas/Loading"}
        tolerance: {$ref: "#/components/schemas/Tolerance"}
        step: {type: number, format: double, minimum: 0, exclusiveMinimum: true, description: "The caller's lattice: the figures are then those of the discretized model, but for moments that have a formula."}
        cells: {type: integer, minimum: 1}
        discretization: {type: string, enum: [rounding, floor, ceiling, moment, density]}
        extrapolate: {type: boolean, description: Combine `step` and half of it by Richardson's rule.}
        method: {type: string, enum: [auto, fft, panjer]}
        include_grid: {type: boolean}

    CompoundResult:
      description: The figures are gross of any layers. `net` is the gross loss less all layers.
      type: object
      required: [method, mean, variance, skewness, quantiles, stop_loss, points, warnings]
      properties:
        method: {type: string}
        tolerance: {type: number, format: double}
        step: {type: number, format: double}
        cells: {type: integer}
        discretization: {type: string}
        extrapolate: {type: boolean}
        mean: {type: number, format: double, nullable: true}
        mean_error: {type: number, format: double}
        variance: {type: number, format: double, nullable: true}
        variance_error: {type: number, format: double}
        skewness: {type: number, format: double, nullable: true}
        quantiles: {type: array, items: {$ref: "#/components/schemas/Quantile"}}
        stop_loss: {type: array, items: {$ref: "#/components/schemas/StopLoss"}}
        points: {type: array, items: {$ref: "#/components/schemas/Point"}}
        grid: {$ref: "#/components/schemas/Grid"}
        layers: {type: array, items: {$ref: "#/components/schemas/LayerReport"}}
        net: {$ref: "#/components/schemas/RiskReport"}
        loading: {$ref: "#/components/schemas/Loading"}
        exceedance: {$ref: "#/components/schemas/Exceedance"}
        warnings: {$ref: "#/components/schemas/Warnings"}

    Grid:
      description: "`pmf[k]` is the probability of start + k step."
      type: object
      required: [step, start, pmf, tail_mass]
      properties:
        step: {type: number, format: double}
        start: {type: number, format: double}
        pmf: {$ref: "#/components/schemas/Numbers"}
        tail_mass: {type: number, format: double, description: The probability that lies off the grid.}

    RuinRequest:
      type: object
      additionalProperties: false
      required: [severity, loading, reserves]
      properties:
        severity: {$ref: "#/components/schemas/Severity"}
        loading: {type: number, format: double, description: Premiums are (1 + loading) times the expected claims.}
        reserves: {type: array, minItems: 1, maxItems: 10000, items: {type: number, format: double, minimum: 0}}
        tolerance: {$ref: "#/components/schemas/Tolerance"}

    RuinResult:
      type: object
      required: [reserves, probabilities, errors, adjustment_coefficient, tolerance, warnings]
      properties:
        reserves: {$ref: "#/components/schemas/Numbers"}
        probabilities: {$ref: "#/components/schemas/Figures"}
        errors: {$ref: "#/components/schemas/Figures"}
        adjustment_coefficient: {type: number, format: double, nullable: true}
        tolerance: {type: number, format: double}
        warnings: {$ref: "#/components/schemas/Warnings"}

    SimulateRequest:
      type: object
      additionalProperties: false
      required: [frequency, severity, "n"]
      properties:
        frequency: {$ref: "#/components/schemas/Frequency"}
        severity: {$ref: "#/components/schemas/Severity"}
        "n": {type: integer, minimum: 1}
        seed: {$ref: "#/components/schemas/Seed"}

    SimulateResult:
      type: object
      required: [totals, claim_counts, seed, warnings]
      properties:
        totals: {$ref: "#/components/schemas/Numbers"}
        claim_counts: {type: array, items: {type: integer, format: int64}}
        seed: {$ref: "#/components/schemas/Seed"}
        warnings: {$ref: "#/components/schemas/Warnings"}

    # Portfolios

    PortfolioRequest:
      type: object
      additionalProperties: false
      required: [groups]
      properties:
        groups: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Group"}}
        rate_rule: {type: string, enum: [optimal, mean, zero_match]}
        per_claim: {$ref: "#/components/schemas/Cover"}
        include_joint: {type: boolean}
        levels: {$ref: "#/components/schemas/Levels"}
        retentions: {$ref: "#/components/schemas/Retentions"}
        at: {$ref: "#/components/schemas/Amounts"}
        tolerance: {$ref: "#/components/schemas/Tolerance"}
        seed: {$ref: "#/components/schemas/Seed"}

    Group:
      description: Like policies, each with at most one claim.
      type: object
      additionalProperties: false
      required: [policies, claim_probability, severity]
      properties:
        policies: {type: integer, format: int64, minimum: 0}
        claim_probability: {type: number, format: double, minimum: 0, maximum: 1}
        severity: {$ref: "#/components/schemas/Severity"}
        rate: {type: number, format: double, minimum: 0, description: Overrides `rate_rule`.}
        observed_claims: {type: array, items: {type: number, format: double, minimum: 0}, description: The amounts claimed. Asks for the coupled count and total.}

    PortfolioResult:
      description: "`exact` and `approximate` are priced after `per_claim`. `model` is before it, so send the same terms with it to `/v1/compound`."
      type: object
      required: [rate_rule, seed, groups, error_bound, mean_square_error, model, exact, approximate, warnings]
      properties:
        rate_rule: {type: string}
        tolerance: {type: number, format: double}
        seed: {$ref: "#/components/schemas/Seed"}
        groups: {type: array, items: {$ref: "#/components/schemas/GroupResult"}}
        error_bound: {type: number, format: double, nullable: true, description: A bound on the expected absolute error of the whole book.}
        mean_square_error: {type: number, format: double, nullable: true}
        model: {$ref: "#/components/schemas/Model"}
        exact: {$ref: "#/components/schemas/RiskReport"}
        approximate: {$ref: "#/components/schemas/RiskReport"}
        warnings: {$ref: "#/components/schemas/Warnings"}

    GroupResult:
      description: Errors are expected absolute differences in money, after `per_claim`.
      type: object
      required: [rate, error, retained_error, bias, rates, errors, match_probability]
      properties:
        rate: {type: number, format: double}
        error: {type: number, format: double, nullable: true}
        retained_error: {type: number, format: double, nullable: true, description: "The error of the part that `per_claim` does not pay: 0 without terms."}
        bias: {type: number, format: double, nullable: true, description: "The signed error, true less approximate."}
        rates: {$ref: "#/components/schemas/ByRule"}
        errors: {$ref: "#/components/schemas/ByRule"}
        match_probability: {type: number, format: double}
        joint: {type: array, items: {$ref: "#/components/schemas/CountPair"}}
        coupled_counts: {type: array, items: {$ref: "#/components/schemas/CountPair"}}
        coupled_total: {type: number, format: double}

    ByRule:
      type: object
      required: [optimal, mean, zero_match]
      properties:
        optimal: {type: number, format: double, nullable: true}
        mean: {type: number, format: double, nullable: true}
        zero_match: {type: number, format: double, nullable: true}

    CountPair:
      type: object
      required: [claims, poisson_claims, probability]
      properties:
        claims: {type: integer, format: int64}
        poisson_claims: {type: integer, format: int64}
        probability: {type: number, format: double}

    # Jobs and the service

    JobState:
      type: string
      enum: [queued, running, succeeded, failed, cancelled]

    Job:
      type: object
      required: [id, operation, state, progress, created_at, started_at, finished_at, result_url, error]
      properties:
        id: {type: string}
        operation: {type: string}
        state: {$ref: "#/components/schemas/JobState"}
        progress: {type: number, format: double, minimum: 0, maximum: 1}
        created_at: {type: string, format: date-time}
        started_at: {type: string, format: date-time, nullable: true}
        finished_at: {type: string, format: date-time, nullable: true}
        result_url: {type: string}
        error: {type: object, allOf: [{$ref: "#/components/schemas/Problem"}], nullable: true, description: Null unless the job failed.}

    JobList:
      type: object
      required: [jobs, next_cursor]
      properties:
        jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
        next_cursor: {type: string, nullable: true, description: Null on the last page.}

    Health:
      type: object
      required: [status]
      properties:
        status: {type: string}

    Problem:
      type: object
      required: [title, status, detail, code]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string, description: "The cause, and what to do next."}
        code: {type: string}
        pointer: {type: string, description: The JSON pointer of the field at fault.}
        columns: {type: array, items: {type: string}, description: "A file's columns, when it is unclear which to use."}
