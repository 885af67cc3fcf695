PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE site (
  name TEXT NOT NULL,
  currency TEXT NOT NULL,
  checkpoint TEXT NOT NULL -- JSON: the controller's state, and the steps not yet booked
) STRICT;
INSERT INTO site VALUES('site','EUR','{"site":"9211b5927e8c9864883d072fbb8ecf0b","rates":[[0,0.01,0.01],[0.01,0,0.01],[0.01,0.01,0]],"current":{"from":"2025-05-05T04:00:00Z","to":"2025-05-05T05:00:00Z","tariff_end":"2025-05-05T06:00:00Z","period_end":"2025-05-05T06:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]},"fallback":"","sequence":485116,"unsent":false,"anchor":"2025-05-05T00:00:00Z","until":"2025-05-05T05:00:00Z","replan_at":"2025-05-05T06:00:00Z","tariff_end":"2025-05-05T06:00:00Z","period_end":"2025-05-05T06:00:00Z","stores":{},"stores_at":"2025-05-05T04:00:00Z","demand_kw":{"between":0,"roof":0,"shop":10},"heard":{"between":"2025-05-05T04:00:00Z","roof":"2025-05-05T04:00:00Z","shop":"2025-05-05T04:00:00Z"},"missing":null,"ledger":{"tracks":{"between/electricity_kw":{"last":"2025-05-05T04:00:00Z"},"between/export_kwh":{"last":"2025-05-05T04:00:00Z","kwh":4,"rise":{"time":"2025-05-05T04:00:00Z","kwh":1}},"between/import_kwh":{"last":"2025-05-05T04:00:00Z","kwh":8,"rise":{"time":"2025-05-05T04:00:00Z","kwh":2}},"roof/electricity_kw":{"last":"2025-05-05T04:00:00Z"},"roof/export_kwh":{"last":"2025-05-05T04:00:00Z","kwh":240,"rise":{"time":"2025-05-05T04:00:00Z","kwh":60}},"roof/import_kwh":{"last":"2025-05-05T04:00:00Z","rise":{"time":"2025-05-05T00:00:00Z","kwh":0}},"roof/sun/pv":{"last":"2025-05-05T04:00:00Z"},"shop/electricity_kw":{"last":"2025-05-05T04:00:00Z"},"shop/export_kwh":{"last":"2025-05-05T04:00:00Z","kwh":20,"rise":{"time":"2025-05-05T04:00:00Z","kwh":5}},"shop/import_kwh":{"last":"2025-05-05T04:00:00Z","kwh":120,"rise":{"time":"2025-05-05T04:00:00Z","kwh":30}}},"open":[{"from":"2025-05-05T04:00:00Z","to":"2025-05-05T05:00:00Z","tariff_end":"2025-05-05T06:00:00Z","period_end":"2025-05-05T06:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}],"sums":{}}],"open_until":"2025-05-05T05:00:00Z","ahead":[],"readings":null,"tariffs_until":"2025-05-05T03:00:00Z"}}');
CREATE TABLE readings (
  hub TEXT NOT NULL,
  counter TEXT NOT NULL,
  time TEXT NOT NULL,
  kwh REAL NOT NULL,
  PRIMARY KEY (time, hub, counter)
) STRICT, WITHOUT ROWID;
INSERT INTO readings VALUES('between','export_kwh','2025-05-05T00:00:00.000Z',0.0);
INSERT INTO readings VALUES('between','import_kwh','2025-05-05T00:00:00.000Z',0.0);
INSERT INTO readings VALUES('roof','export_kwh','2025-05-05T00:00:00.000Z',0.0);
INSERT INTO readings VALUES('roof','import_kwh','2025-05-05T00:00:00.000Z',0.0);
INSERT INTO readings VALUES('shop','export_kwh','2025-05-05T00:00:00.000Z',0.0);
INSERT INTO readings VALUES('shop','import_kwh','2025-05-05T00:00:00.000Z',0.0);
INSERT INTO readings VALUES('between','export_kwh','2025-05-05T01:00:00.000Z',1.0);
INSERT INTO readings VALUES('between','import_kwh','2025-05-05T01:00:00.000Z',2.0);
INSERT INTO readings VALUES('roof','export_kwh','2025-05-05T01:00:00.000Z',60.0);
INSERT INTO readings VALUES('roof','import_kwh','2025-05-05T01:00:00.000Z',0.0);
INSERT INTO readings VALUES('shop','export_kwh','2025-05-05T01:00:00.000Z',5.0);
INSERT INTO readings VALUES('shop','import_kwh','2025-05-05T01:00:00.000Z',30.0);
INSERT INTO readings VALUES('between','export_kwh','2025-05-05T02:00:00.000Z',2.0);
INSERT INTO readings VALUES('between','import_kwh','2025-05-05T02:00:00.000Z',4.0);
INSERT INTO readings VALUES('roof','export_kwh','2025-05-05T02:00:00.000Z',120.0);
INSERT INTO readings VALUES('roof','import_kwh','2025-05-05T02:00:00.000Z',0.0);
INSERT INTO readings VALUES('shop','export_kwh','2025-05-05T02:00:00.000Z',10.0);
INSERT INTO readings VALUES('shop','import_kwh','2025-05-05T02:00:00.000Z',60.0);
INSERT INTO readings VALUES('between','export_kwh','2025-05-05T03:00:00.000Z',3.0);
INSERT INTO readings VALUES('between','import_kwh','2025-05-05T03:00:00.000Z',6.0);
INSERT INTO readings VALUES('roof','export_kwh','2025-05-05T03:00:00.000Z',180.0);
INSERT INTO readings VALUES('roof','import_kwh','2025-05-05T03:00:00.000Z',0.0);
INSERT INTO readings VALUES('shop','export_kwh','2025-05-05T03:00:00.000Z',15.0);
INSERT INTO readings VALUES('shop','import_kwh','2025-05-05T03:00:00.000Z',90.0);
INSERT INTO readings VALUES('between','export_kwh','2025-05-05T04:00:00.000Z',4.0);
INSERT INTO readings VALUES('between','import_kwh','2025-05-05T04:00:00.000Z',8.0);
INSERT INTO readings VALUES('roof','export_kwh','2025-05-05T04:00:00.000Z',240.0);
INSERT INTO readings VALUES('roof','import_kwh','2025-05-05T04:00:00.000Z',0.0);
INSERT INTO readings VALUES('shop','export_kwh','2025-05-05T04:00:00.000Z',20.0);
INSERT INTO readings VALUES('shop','import_kwh','2025-05-05T04:00:00.000Z',120.0);
CREATE TABLE plans (
  start TEXT PRIMARY KEY,
  steps TEXT NOT NULL -- JSON
) STRICT;
INSERT INTO plans VALUES('2025-05-05T00:00:00.000Z','[{"from":"2025-05-05T00:00:00Z","to":"2025-05-05T01:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]},{"from":"2025-05-05T01:00:00Z","to":"2025-05-05T02:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]},{"from":"2025-05-05T02:00:00Z","to":"2025-05-05T03:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]},{"from":"2025-05-05T03:00:00Z","to":"2025-05-05T04:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]},{"from":"2025-05-05T04:00:00Z","to":"2025-05-05T05:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]},{"from":"2025-05-05T05:00:00Z","to":"2025-05-05T06:00:00Z","buy":0.3,"sell":0.1,"gas":0,"loss_kw":0,"baseline_loss_kw":0,"load_factor":1,"hubs":[{"name":"roof","electricity_kw":0,"heat_kw":0,"devices":["pv"],"sun_kw":[60],"planned":[{"electric_kw":60}],"baseline":[{"electric_kw":60}]},{"name":"between","electricity_kw":0,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]},{"name":"shop","electricity_kw":10,"heat_kw":0,"devices":null,"sun_kw":null,"planned":[],"baseline":[]}],"trades":[{"buyer":1,"seller":0,"planned_kw":10,"tariff":0.01},{"buyer":2,"seller":1,"planned_kw":10,"tariff":0.01}]}]');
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
INSERT INTO steps VALUES('2025-05-05T00:00:00.000Z','2025-05-05T01:00:00.000Z','2025-05-05T06:00:00.000Z','2025-05-05T03:00:00.000Z',0.29999999999999998889,0.10000000000000000555,0.0,0.0,0.0,'');
INSERT INTO steps VALUES('2025-05-05T01:00:00.000Z','2025-05-05T02:00:00.000Z','2025-05-05T06:00:00.000Z','2025-05-05T03:00:00.000Z',0.29999999999999998889,0.10000000000000000555,0.0,0.0,0.0,'');
INSERT INTO steps VALUES('2025-05-05T02:00:00.000Z','2025-05-05T03:00:00.000Z','2025-05-05T06:00:00.000Z','2025-05-05T03:00:00.000Z',0.29999999999999998889,0.10000000000000000555,0.0,0.0,0.0,'');
INSERT INTO steps VALUES('2025-05-05T03:00:00.000Z','2025-05-05T04:00:00.000Z','2025-05-05T06:00:00.000Z','2025-05-05T06:00:00.000Z',0.29999999999999998889,0.10000000000000000555,0.0,0.0,0.0,'');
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
  guessed INTEGER NOT NULL, adjustment REAL NOT NULL DEFAULT 0,
  PRIMARY KEY (start, position)
) STRICT, WITHOUT ROWID;
INSERT INTO hub_steps VALUES('2025-05-05T00:00:00.000Z',0,'roof',0.0,0.0,-60.0,0.0,60.0,0.0,0.0,60.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T00:00:00.000Z',1,'between',1.0,0.0,0.0,2.0,1.0,0.0,2.0,1.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T00:00:00.000Z',2,'shop',25.0,0.0,10.0,30.0,5.0,0.0,30.0,5.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T01:00:00.000Z',0,'roof',0.0,0.0,-60.0,0.0,60.0,0.0,0.0,60.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T01:00:00.000Z',1,'between',1.0,0.0,0.0,2.0,1.0,0.0,2.0,1.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T01:00:00.000Z',2,'shop',25.0,0.0,10.0,30.0,5.0,0.0,30.0,5.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T02:00:00.000Z',0,'roof',0.0,0.0,-60.0,0.0,60.0,0.0,0.0,60.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T02:00:00.000Z',1,'between',1.0,0.0,0.0,2.0,1.0,0.0,2.0,1.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T02:00:00.000Z',2,'shop',25.0,0.0,10.0,30.0,5.0,0.0,30.0,5.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T03:00:00.000Z',0,'roof',0.0,0.0,-60.0,0.0,60.0,0.0,0.0,60.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T03:00:00.000Z',1,'between',1.0,0.0,0.0,2.0,1.0,0.0,2.0,1.0,0.0,0.0,0.0,0.0,0,0,0.0);
INSERT INTO hub_steps VALUES('2025-05-05T03:00:00.000Z',2,'shop',25.0,0.0,10.0,30.0,5.0,0.0,30.0,5.0,0.0,0.0,0.0,0.0,0,0,0.0);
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
INSERT INTO trades VALUES('2025-05-05T00:00:00.000Z',0,'between','roof',10.0,10.0,0.010000000000000000208,0.17400000000074408723);
INSERT INTO trades VALUES('2025-05-05T00:00:00.000Z',1,'shop','between',10.0,10.0,0.010000000000000000208,0.19933333333410382937);
INSERT INTO trades VALUES('2025-05-05T01:00:00.000Z',0,'between','roof',10.0,10.0,0.010000000000000000208,0.17400000000074408723);
INSERT INTO trades VALUES('2025-05-05T01:00:00.000Z',1,'shop','between',10.0,10.0,0.010000000000000000208,0.19933333333410382937);
INSERT INTO trades VALUES('2025-05-05T02:00:00.000Z',0,'between','roof',10.0,10.0,0.010000000000000000208,0.17400000000074408723);
INSERT INTO trades VALUES('2025-05-05T02:00:00.000Z',1,'shop','between',10.0,10.0,0.010000000000000000208,0.19933333333410382937);
INSERT INTO trades VALUES('2025-05-05T03:00:00.000Z',0,'between','roof',10.0,10.0,0.010000000000000000208,NULL);
INSERT INTO trades VALUES('2025-05-05T03:00:00.000Z',1,'shop','between',10.0,10.0,0.010000000000000000208,NULL);
CREATE TABLE tariff_payments (
  start TEXT NOT NULL,
  until TEXT NOT NULL,
  hub TEXT NOT NULL,
  minor_units INTEGER NOT NULL,
  PRIMARY KEY (start, hub)
) STRICT, WITHOUT ROWID;
INSERT INTO tariff_payments VALUES('2025-05-05T00:00:00.000Z','2025-05-05T03:00:00.000Z','between',60);
INSERT INTO tariff_payments VALUES('2025-05-05T00:00:00.000Z','2025-05-05T03:00:00.000Z','roof',30);
INSERT INTO tariff_payments VALUES('2025-05-05T00:00:00.000Z','2025-05-05T03:00:00.000Z','shop',30);
CREATE TABLE statements (
  start TEXT PRIMARY KEY,
  until TEXT NOT NULL,
  statement TEXT NOT NULL -- JSON
) STRICT;
INSERT INTO statements VALUES('2025-05-05T00:00:00.000Z','2025-05-05T03:00:00.000Z','{"from":"2025-05-05T00:00:00Z","to":"2025-05-05T03:00:00Z","currency":"EUR","traded_kwh":60,"hubs":[{"name":"roof","baseline_cost":-18,"baseline_turnover":18,"energy_cost":-15,"tariff_paid":0.3,"trade_payment":-5.22,"cost":-19.92,"estimated_steps":0},{"name":"between","baseline_cost":1.5,"baseline_turnover":2.1,"energy_cost":1.5,"tariff_paid":0.6,"trade_payment":-0.76,"cost":1.34,"estimated_steps":0},{"name":"shop","baseline_cost":25.5,"baseline_turnover":28.5,"energy_cost":16.5,"tariff_paid":0.3,"trade_payment":5.98,"cost":22.78,"estimated_steps":0}],"feeder":{"loss_kwh":0,"baseline_loss_kwh":0,"extra_loss_cost":0,"tariff_revenue":1.2},"tariff_periods":[{"from":"2025-05-05T00:00:00Z","to":"2025-05-05T03:00:00Z","traded_kwh":60,"loss_kwh":0,"baseline_loss_kwh":0,"extra_loss_cost":0,"tariff_revenue":1.2,"tariff_paid":{"between":0.6,"roof":0.3,"shop":0.3}}],"warnings":[]}');
CREATE TABLE history (
  start TEXT NOT NULL,
  series TEXT NOT NULL,
  until TEXT NOT NULL,
  value REAL NOT NULL,
  temperature REAL, -- NULL where the site has none
  PRIMARY KEY (start, series)
) STRICT, WITHOUT ROWID;
INSERT INTO history VALUES('2025-05-05T00:00:00.000Z','hub/roof/electricity','2025-05-05T01:00:00.000Z',0.0,NULL);
INSERT INTO history VALUES('2025-05-05T01:00:00.000Z','hub/roof/electricity','2025-05-05T02:00:00.000Z',0.0,NULL);
INSERT INTO history VALUES('2025-05-05T02:00:00.000Z','hub/roof/electricity','2025-05-05T03:00:00.000Z',0.0,NULL);
INSERT INTO history VALUES('2025-05-05T03:00:00.000Z','hub/roof/electricity','2025-05-05T04:00:00.000Z',0.0,NULL);
COMMIT;
PRAGMA user_version = 2;
