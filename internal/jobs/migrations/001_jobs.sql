-- Times are microseconds since 1970, by the database's clock.

CREATE TABLE decompound_job (
    id              text PRIMARY KEY,
    owner           text NOT NULL,
    operation       text NOT NULL,
    idempotency_key text,             -- a digest of the caller's key
    fingerprint     text,             -- a digest of the request that came with it
    state           text NOT NULL,
    ticket          bigint NOT NULL,  -- the River job that may run it
    crashes         integer NOT NULL DEFAULT 0,
    progress        double precision NOT NULL DEFAULT 0,
    size            bigint NOT NULL,  -- of the input until the job ends, then of the result
    failure         text,             -- JSON
    created_at      bigint NOT NULL,
    started_at      bigint,
    heartbeat_at    bigint,
    finished_at     bigint
);
CREATE UNIQUE INDEX decompound_job_by_key ON decompound_job (owner, idempotency_key);
CREATE INDEX decompound_job_by_owner ON decompound_job (owner, created_at);
CREATE INDEX decompound_job_by_state ON decompound_job (state);
CREATE INDEX decompound_job_by_end ON decompound_job (finished_at);

-- Inputs and results, in pieces, so that no driver copies a whole one.
CREATE TABLE decompound_chunk (
    job     text NOT NULL,
    part    bigint NOT NULL,  -- 0 for the input; for a result, the ticket that made it
    ordinal integer NOT NULL,
    data    bytea NOT NULL,
    PRIMARY KEY (job, part, ordinal)
);

-- One row. Its lock puts the admissions of all replicas in one order.
CREATE TABLE decompound_ledger (
    stored_bytes    bigint NOT NULL,
    last_created_at bigint NOT NULL
);
INSERT INTO decompound_ledger VALUES (0, 0);
