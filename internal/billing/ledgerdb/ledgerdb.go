// Package ledgerdb keeps the ledger in SQLite. docs/ledger.md describes the format.
package ledgerdb

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
	_ "modernc.org/sqlite" // the driver

	"github.com/peerwatt/peerwatt/config"
)

// FileName is the ledger's name in the data folder.
const FileName = "ledger.db"

var (
	//go:embed schema.sql
	schema string
	//go:embed version-2.sql
	version2 string
)

// migrations[v] turns a ledger of version v into the next, and the last gives the
// present version. One that has been released never changes.
var migrations = []string{schema, version2}

// DB is an open ledger.
type DB struct {
	db   *sql.DB
	path string
	lock *flock.Flock // nil for a reader
}

// Open opens or creates a folder's ledger for the one daemon that may write to it.
func Open(ctx context.Context, dir string, site *config.Site) (*DB, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("the data folder: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	if locked, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("the data folder: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("another peerwatt daemon is using the data folder %s", dir)
	}
	// A full sync makes each commit outlast a power cut.
	s, err := open(dir, url.Values{"_pragma": {"journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(1)"}, "_txlock": {"immediate"}})
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	s.lock = lock
	if err := s.transact(ctx, func(tx *sql.Tx) error { return migrate(ctx, tx, site) }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Read opens a folder's ledger for reading, also while its daemon runs.
func Read(ctx context.Context, dir string, site *config.Site) (*DB, error) {
	if _, err := os.Stat(filepath.Join(dir, FileName)); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no %s; give the folder that the daemon runs with", dir, FileName)
	} else if err != nil {
		return nil, err
	}
	s, err := open(dir, url.Values{"mode": {"ro"}})
	if err != nil {
		return nil, err
	}
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if _, err := version(ctx, tx); err != nil {
			return err
		}
		return checkSite(ctx, tx, site)
	})
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func open(dir string, options url.Values) (*DB, error) {
	path, err := filepath.Abs(filepath.Join(dir, FileName))
	if err != nil {
		return nil, err
	}
	options["_pragma"] = append([]string{"busy_timeout(5000)"}, options["_pragma"]...)
	source := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options.Encode()}
	db, err := sql.Open("sqlite", source.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	return &DB{db: db, path: path}, nil
}

func version(ctx context.Context, tx *sql.Tx) (v int, err error) {
	if err = tx.QueryRowContext(ctx, "PRAGMA user_version").Scan(&v); err == nil && (v < 0 || v > len(migrations)) {
		err = fmt.Errorf("this ledger has version %d, and this peerwatt reads up to %d; use a later release", v, len(migrations))
	}
	return v, err
}

func migrate(ctx context.Context, tx *sql.Tx, site *config.Site) error {
	from, err := version(ctx, tx)
	if err != nil {
		return err
	}
	for v := from; v < len(migrations); v++ {
		if _, err := tx.ExecContext(ctx, fmt.Sprintf("%s; PRAGMA user_version = %d", migrations[v], v+1)); err != nil {
			return err
		}
	}
	if from == 0 {
		_, err = tx.ExecContext(ctx, "INSERT INTO site VALUES (?, ?, '{}')", site.Name, site.Currency)
		return err
	}
	return checkSite(ctx, tx, site)
}

func checkSite(ctx context.Context, tx *sql.Tx, site *config.Site) error {
	var name, currency string
	err := tx.QueryRowContext(ctx, "SELECT name, currency FROM site").Scan(&name, &currency)
	if err == nil && (name != site.Name || currency != site.Currency) {
		err = fmt.Errorf("this is the ledger of the site %s in %s, and not of %s in %s; use another data folder", name, currency, site.Name, site.Currency)
	}
	return err
}

// transact does all of some work or none, and names the file in any error.
func (s *DB) transact(ctx context.Context, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err == nil {
		if err = work(tx); err == nil {
			err = tx.Commit()
		} else {
			_ = tx.Rollback() // SQLite may have rolled back by itself
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	return nil
}

// Backup writes a consistent copy of the ledger to a new file.
func (s *DB) Backup(ctx context.Context, path string) error {
	// Members' readings are private, and SQLite would make the file readable by all.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	absolute, err := filepath.Abs(path)
	if err == nil {
		_, err = s.db.ExecContext(ctx, "VACUUM INTO ?", absolute)
	}
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, err), os.Remove(path))
	}
	return nil
}

// Close closes the ledger, and frees its folder.
func (s *DB) Close() error {
	err := s.db.Close()
	if s.lock != nil {
		err = errors.Join(err, s.lock.Close())
	}
	return err
}
