-- Format version 4 gives options and changes their servers. A file is made at one version, so both are still empty.
DROP VIEW changes;
DROP TABLE options;
CREATE TABLE options (option INTEGER, site VARCHAR, today VARCHAR, tier VARCHAR, price DOUBLE, servers INTEGER);
CREATE VIEW changes AS
SELECT candidate, site, today, tier, price, servers
FROM (SELECT candidate, unnest(candidates.options) AS option FROM candidates) JOIN options USING (option);

CREATE TABLE hospitals (
    event BIGINT, candidate INTEGER, site VARCHAR, tier VARCHAR, servers INTEGER,
    arrival_rate DOUBLE, balking DOUBLE, mean_wait DOUBLE
);
CREATE TABLE server_steps (
    event BIGINT, site VARCHAR, tier VARCHAR, servers INTEGER, added INTEGER, gain DOUBLE, allowed BOOLEAN
);

-- A scenario without a schedule leaves these empty.
CREATE TABLE schedules (
    event BIGINT, candidate INTEGER, discounted_cost DOUBLE, exact BOOLEAN, orders BIGINT,
    violation DOUBLE, over_budget DOUBLE
);
CREATE TABLE years (
    event BIGINT, year INTEGER, budget DOUBLE, spend DOUBLE, carried DOUBLE, demand DOUBLE,
    objective DOUBLE, cost DOUBLE, feasible BOOLEAN
);
CREATE TABLE purchases (event BIGINT, year INTEGER, site VARCHAR, tier VARCHAR, servers INTEGER, opens INTEGER);
CREATE TABLE broken_limits (
    event BIGINT, year INTEGER, name VARCHAR, subject VARCHAR, future VARCHAR, value DOUBLE, bound DOUBLE, lapse BOOLEAN
);
