-- 1 if the step's trades were matched on both registers of the meters. Otherwise they are planned
-- trades, which count against each hub's net energy.
ALTER TABLE steps ADD COLUMN shared INTEGER NOT NULL DEFAULT 0;

-- What the hub bought in a shared step only to sell it on.
ALTER TABLE hub_steps ADD COLUMN passed_kw REAL NOT NULL DEFAULT 0;

-- JSON: the feeder's limits that the step's metered flow or its baseline breached, or null.
ALTER TABLE steps ADD COLUMN breaches TEXT NOT NULL DEFAULT 'null';
