-- Replicas of the version before may still be running, so nothing is renamed or required.

-- The River queue of the job's entry. Null if an earlier version queued it.
ALTER TABLE decompound_job ADD COLUMN lane text;
-- How long the job is expected to run, or 0 if that is unknown.
ALTER TABLE decompound_job ADD COLUMN estimate bigint NOT NULL DEFAULT 0;

-- The order in which the owners last got a worker in each lane.
CREATE TABLE decompound_turn (
    owner text NOT NULL,
    lane  text NOT NULL,
    turn  bigint NOT NULL,
    PRIMARY KEY (owner, lane)
);

-- Running jobs whose worker died. A process that keeps dying cannot keep this count.
ALTER TABLE decompound_ledger ADD COLUMN interruptions bigint NOT NULL DEFAULT 0;
