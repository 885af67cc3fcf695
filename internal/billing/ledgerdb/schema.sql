-- Times are RFC 3339 in UTC. Powers are means over the step, in kW.
CREATE TABLE site (
  name TEXT NOT NULL,
  currency TEXT NOT NULL,
  checkpoint TEXT NOT NULL -- JSON: the controller's state, and the steps not yet booked
) STRICT;

CREATE TABLE readings (
  hub TEXT NOT NULL,
  counter TEXT NOT NULL,
  time TEXT NOT NULL,
  kwh REAL NOT NULL,
  PRIMARY KEY (time, hub, counter)
) STRICT, WITHOUT ROWID;

CREATE TABLE plans (
  start TEXT PRIMARY KEY,
  steps TEXT NOT NULL -- JSON
) STRICT;

CREATE TABLE steps (
  start TEXT PRIMARY KEY,
  until TEXT NOT NULL,
  tariff_end TEXT NOT NULL,
  period_end TEXT NOT NULL,
  buy REAL NOT NULL,
  sell REAL NOT NULL,
  gas REAL NOT NULL,
  loss_kw REAL NOT NULL,
  baseline_loss_kw REAL NOT NULL,
  notes TEXT NOT NULL -- one to a line
) STRICT, WITHOUT ROWID;

CREATE TABLE hub_steps (
  start TEXT NOT NULL REFERENCES steps,
  position INTEGER NOT NULL,
  hub TEXT NOT NULL,
  electricity_kw REAL NOT NULL,
  heat_kw REAL NOT NULL,
  planned_net_kw REAL NOT NULL,
  import_kw REAL NOT NULL,
  export_kw REAL NOT NULL,
  gas_kw REAL NOT NULL,
  baseline_import_kw REAL NOT NULL,
  baseline_export_kw REAL NOT NULL,
  baseline_gas_kw REAL NOT NULL,
  late_import_kw REAL NOT NULL,
  late_export_kw REAL NOT NULL,
  late_gas_kw REAL NOT NULL,
  estimated INTEGER NOT NULL,
  guessed INTEGER NOT NULL,
  PRIMARY KEY (start, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE trades (
  start TEXT NOT NULL REFERENCES steps,
  position INTEGER NOT NULL,
  buyer TEXT NOT NULL,
  seller TEXT NOT NULL,
  planned_kw REAL NOT NULL,
  kw REAL NOT NULL,
  tariff REAL NOT NULL,
  price REAL, -- NULL until it is settled
  PRIMARY KEY (start, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE tariff_payments (
  start TEXT NOT NULL,
  until TEXT NOT NULL,
  hub TEXT NOT NULL,
  minor_units INTEGER NOT NULL,
  PRIMARY KEY (start, hub)
) STRICT, WITHOUT ROWID;

CREATE TABLE statements (
  start TEXT PRIMARY KEY,
  until TEXT NOT NULL,
  statement TEXT NOT NULL -- JSON
) STRICT;
