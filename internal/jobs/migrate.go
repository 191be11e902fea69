package jobs

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/riverqueue/river/rivermigrate"
)

// migrations are applied in the order of their names. One that was released is never edited.
//
//go:embed migrations/*.sql
var migrations embed.FS

var errNewerSchema = errors.New("the job store was written by a newer version; run that version, or restore a backup")

// migrate brings River's tables and ours up to date.
func (db *database) migrate(ctx context.Context, log *slog.Logger) error {
	files, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return err
	}
	return db.exclusively(ctx, func() error {
		version, err := db.schemaVersion(ctx)
		if err != nil {
			return err
		}
		if version > len(files) {
			return fmt.Errorf("%w (its schema is %d, this version knows %d)", errNewerSchema, version, len(files))
		}
		migrator, err := rivermigrate.New(db.riverDriver(), &rivermigrate.Config{Logger: log})
		if err != nil {
			return err
		}
		if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
			return err
		}
		for ; version < len(files); version++ {
			if err := db.apply(ctx, files[version], version+1); err != nil {
				return fmt.Errorf("%s: %w", files[version], err)
			}
		}
		return nil
	})
}

func (db *database) schemaVersion(ctx context.Context) (version int, err error) {
	if _, err := db.writer.ExecContext(ctx, "CREATE TABLE IF NOT EXISTS decompound_migration (version integer PRIMARY KEY)"); err != nil {
		return 0, err
	}
	err = db.writer.QueryRowContext(ctx, "SELECT coalesce(max(version), 0) FROM decompound_migration").Scan(&version)
	return version, err
}

func (db *database) apply(ctx context.Context, file string, version int) error {
	script, err := migrations.ReadFile(file)
	if err != nil {
		return err
	}
	return db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, string(script)); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, "INSERT INTO decompound_migration VALUES ($1)", version)
		return err
	})
}
