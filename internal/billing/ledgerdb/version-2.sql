-- What demands are learned from. It holds some weeks, and only series that are learned.
CREATE TABLE history (
  start TEXT NOT NULL,
  series TEXT NOT NULL,
  until TEXT NOT NULL,
  value REAL NOT NULL,
  temperature REAL, -- NULL where the site has none
  PRIMARY KEY (start, series)
) STRICT, WITHOUT ROWID;

-- Money that the baseline's cost has beyond its energy: wear, utility and its own grid price.
ALTER TABLE hub_steps ADD COLUMN adjustment REAL NOT NULL DEFAULT 0;
