import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { argumentError, RowloomError } from '../../base/errors.js';
import { fileError, readFileBytes } from '../../base/files.js';
import { checkOptions } from '../../base/options.js';
import { packageFile } from '../../base/package-files.js';
import { type DatabaseTarget, withConnection } from '../../db/connect.js';

/** What `initSite` writes. With neither `all` nor `table`, that is a feed reader. */
export interface InitOptions {
  /** Write pages for every table and view of `db`. */
  all?: boolean | undefined;
  /** Write pages for this table or view, or for these. On PostgreSQL a name may start with its schema and a dot. */
  table?: string | readonly string[] | undefined;
  /**
   * With `all` or `table`, also write pages that add, edit and delete the rows of each table that has a key.
   *
   * Generated and auto-numbered columns get no field. A blank upload keeps the stored file, and a checkbox removes it.
   * A constant default is filled in, and any other default applies when a new row leaves its field blank. On SQLite, a
   * column declared as DATE, DATETIME, TIMESTAMP or JSON accepts only such values, or its stored value unchanged.
   */
  editable?: boolean | undefined;
  /** The database that has the tables. */
  db?: DatabaseTarget | undefined;
}

/** What `initSite` did. */
export interface InitResult {
  /** The paths that were written, relative to the folder. */
  files: string[];
  /** What was left out, and what to look at before the site is published. */
  warnings: string[];
}

type Files = Map<string, Uint8Array | string>;

const STARTER = fileURLToPath(packageFile('starter'));

function starterFiles(): Files {
  const names = readdirSync(STARTER, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => statSync(join(STARTER, name)).isFile());
  return new Map(files.map((name) => [name, readFileBytes(join(STARTER, name))]));
}

function writeNew(folder: string, files: Files): void {
  const taken = [...files.keys()].filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0) {
    const message = `${folder} already has ${taken.join(', ')}, so nothing was written. Name a new folder.`;
    throw new RowloomError('FILE', message);
  }
  for (const [name, content] of files) {
    const path = join(folder, name);
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, { flag: 'wx' });
    } catch (error) {
      throw fileError('write', path, error);
    }
  }
}

function tablesIn({ table, all }: InitOptions): readonly string[] | undefined {
  if (table === undefined) return undefined;
  if (all) throw new RowloomError('ARGUMENT', 'Ask either for all tables (--all) or for some (--table), not both.');
  const names: unknown = typeof table === 'string' ? [table] : table;
  if (Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === 'string')) return names;
  throw argumentError('options.table', 'the name of a table, or an array of them', table);
}

async function chosenFiles(folder: string, options: InitOptions, warnings: string[]): Promise<Files> {
  const { all, db, editable = false } = options;
  const tables = tablesIn(options);
  if (editable && !tables && !all) {
    throw new RowloomError('ARGUMENT', 'Say which tables to make editable: all (--all) or some (--table).');
  }
  if (!tables && !all) return starterFiles();
  if (db === undefined) throw argumentError('options.db', 'the database that has the table', db);
  const { databaseSite } = await import('./database-site.js');
  // Nothing is written, but the SQL of the forms is compiled, which a read-only connection refuses.
  return withConnection(db, editable ? { create: false } : { readOnly: true }, (connection) =>
    databaseSite(connection, folder, { wanted: tables, editable }, warnings),
  );
}

/**
 * Writes a site to start from: a feed reader, or pages for the tables of a database. It never replaces a file.
 *
 * `all` skips these without a warning: tables and columns that the database user may not read, partitions, the tables
 * of extensions, the storage of full-text indexes, and Rowloom's own tables. `table` may name `rowloom_migration` or
 * `rowloom_schema`, but never `rowloom_session`.
 *
 * The pages' search ignores commas, and also finds an amount by its spelling with two decimals. On PostgreSQL under the
 * C locale, it needs ICU or the collation `C.utf8` to ignore the case of letters beyond A to Z.
 *
 * @example
 * const { files, warnings } = await initSite('site', { db: 'shop.db', all: true });
 * @example
 * await initSite('admin', { db: 'shop.db', table: ['product', 'maker'], editable: true });
 */
export async function initSite(folder: string, options: InitOptions = {}): Promise<InitResult> {
  if (typeof folder !== 'string' || folder === '') throw argumentError('The folder', 'a path', folder);
  checkOptions(options, { all: 'boolean', table: 'any', editable: 'boolean', db: 'any' });
  const warnings: string[] = [];
  const files = await chosenFiles(folder, options, warnings);
  writeNew(folder, files);
  return { files: [...files.keys()], warnings };
}
