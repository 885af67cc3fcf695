-- 1 if the step's trades were matched on both registers of the meters. Otherwise they are planned
-- trades, which count against each hub's net energy.
ALTER TABLE steps ADD COLUMN shared INTEGER NOT NULL DEFAULT 0;

-- What the hub bought in a shared step only to sell it on.
ALTER TABLE hub_steps ADD COLUMN passed_kw REAL NOT NULL DEFAULT 0;

-- JSON: the feeder's limits that the step's metered flow or its baseline breached, or null.
ALTER TABLE steps ADD COLUMN breaches TEXT NOT NULL DEFAULT 'null';

-- How much more the hub would have paid and turned over than its baseline, with batteries that
-- simply serve its meter, and how many kWh more it would have had to buy to leave them as full.
ALTER TABLE hub_steps ADD COLUMN plain_cost REAL NOT NULL DEFAULT 0;
ALTER TABLE hub_steps ADD COLUMN plain_turnover REAL NOT NULL DEFAULT 0;
ALTER TABLE hub_steps ADD COLUMN plain_kwh REAL NOT NULL DEFAULT 0;
