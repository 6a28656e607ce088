-- The tables of format version 1. Later versions add to them. docs/reference/audit.md describes each table.
CREATE TABLE format (version INTEGER NOT NULL);

-- The truth. There are no keys, because DuckDB 1.0 cannot open a file in which a later version made an index.
CREATE TABLE events (number BIGINT NOT NULL, kind VARCHAR, time TIMESTAMP, hash VARCHAR, data BLOB NOT NULL);
CREATE TABLE blobs (hash VARCHAR NOT NULL, data BLOB NOT NULL);

-- Projections of the events.
CREATE TABLE options (option INTEGER, site VARCHAR, today VARCHAR, tier VARCHAR, price DOUBLE);
CREATE TABLE candidates (
    candidate INTEGER, event BIGINT, generation INTEGER, model VARCHAR,
    objective DOUBLE, spend DOUBLE, unserved_share DOUBLE, feasible BOOLEAN, violation DOUBLE, options INTEGER[]
);
CREATE TABLE rankings (candidate INTEGER, event BIGINT, rank INTEGER, group_number INTEGER);
CREATE TABLE allocations (
    event BIGINT, round INTEGER, group_number INTEGER, mean DOUBLE, deviation DOUBLE, share DOUBLE, simulations INTEGER
);
CREATE TABLE samples (
    event BIGINT, purpose VARCHAR, candidate INTEGER, replication INTEGER, round INTEGER, group_number INTEGER,
    seed BIGINT, objective DOUBLE, feasible BOOLEAN, violation DOUBLE, patients BIGINT, unserved BIGINT
);
CREATE TABLE winners (event BIGINT, candidate INTEGER, grounds VARCHAR);

-- A view, because a run's million changes take seconds to write by name.
CREATE VIEW changes AS
SELECT candidate, site, today, tier, price
FROM (SELECT candidate, unnest(candidates.options) AS option FROM candidates) JOIN options USING (option);
