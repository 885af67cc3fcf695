package ledgerdb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Backup writes a consistent copy of the ledger to a new file.
func (db *DB) Backup(ctx context.Context, path string) error {
	// Members' readings are private, and SQLite would make the file readable by all.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	copyErr := db.copyInto(ctx, path)
	if err := errors.Join(copyErr, file.Sync(), file.Close()); err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, err), os.Remove(path))
	}
	return nil
}

func (db *DB) copyInto(ctx context.Context, path string) error {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	_, err = db.sqlite.ExecContext(ctx, "VACUUM INTO ?", absolute)
	return err
}
