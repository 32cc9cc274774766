import { readFileSync } from 'node:fs';
import { RowloomError } from '../../base/errors.js';
import { takenNames } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { StoreDialect } from './dialect.js';
import { isQueryPathTable, upgradeQueryPathTables, withoutForeignKeys } from './upgrades/querypath.js';
import { upgradeTo2 } from './upgrades/upgrade-to-2.js';

/** `schema` is the text of the dialect's schema file. */
type Migration = (tx: Connection, dialect: StoreDialect, schema: string) => Promise<void>;

/**
 * The steps from each released version to the next: the first takes version 1 to 2. Only ever append, and
 * change both schema files to match, since an empty database gets those instead.
 */
const MIGRATIONS: readonly Migration[] = [upgradeTo2];

export const SCHEMA_VERSION: number = MIGRATIONS.length + 1;

export type SchemaState =
  | { kind: 'absent' }
  | { kind: 'querypath'; tables: string[] }
  | { kind: 'older'; version: number }
  | { kind: 'current' };

const schemas = new Map<StoreDialect, string>();

function schemaOf(dialect: StoreDialect): string {
  const sql = schemas.get(dialect) ?? readFileSync(new URL(`../../../${dialect.schemaFile}`, import.meta.url), 'utf8');
  schemas.set(dialect, sql);
  return sql;
}

/** Says what the database holds, without changing it. Throws if the feed tables can't live there. */
export async function inspectSchema(db: Connection, dialect: StoreDialect): Promise<SchemaState> {
  const created = schemaOf(dialect).matchAll(/^CREATE (?:VIRTUAL )?(?:TABLE|VIEW|INDEX|TRIGGER) (\w+)/gm);
  const existing = await takenNames(
    db,
    Array.from(created, ([, name]) => String(name)),
  );
  if (existing.length === 0) return { kind: 'absent' };
  if (existing.includes('rowloom_schema')) return inspectVersion(db, existing);

  const unrelated = existing.filter((name) => !db.traits.isEmbedded || !isQueryPathTable(db, name));
  if (unrelated.length === 0) return { kind: 'querypath', tables: existing };
  throw new RowloomError(
    'SCHEMA',
    `${db.name} already uses ${unrelated.length === 1 ? 'the name' : 'the names'} ${unrelated.join(', ')} for ` +
      'something other than feeds, so it was left as it is. Keep feeds in another database, or rename what is there.',
  );
}

async function inspectVersion(db: Connection, existing: string[]): Promise<SchemaState> {
  const row = await db.getAsync("SELECT version FROM rowloom_schema WHERE name = 'feed'");
  const version = Number(row?.version);
  if (version > SCHEMA_VERSION) {
    throw new RowloomError(
      'SCHEMA',
      `${db.name} has version ${version} of the feed tables, and this Rowloom knows only up to ${SCHEMA_VERSION}. ` +
        'It was left as it is. Upgrade Rowloom to use it.',
    );
  }
  const lost = version >= 1 ? ['channel', 'item'].find((name) => !existing.includes(name)) : 'rowloom_schema';
  if (lost) {
    throw new RowloomError(
      'SCHEMA',
      `The feed tables in ${db.name} are incomplete: ${lost} has been dropped or emptied. ` +
        'Restore a backup, or import into a new database.',
    );
  }
  return version === SCHEMA_VERSION ? { kind: 'current' } : { kind: 'older', version };
}

/** Creates or upgrades the feed tables, wholly or not at all. Any number of processes may try at once. */
export async function migrate(db: Connection, dialect: StoreDialect, expected: SchemaState): Promise<void> {
  const run = (): Promise<void> =>
    db.transactionAsync(async (tx) => {
      await tx.lock('schema');
      await applyChanges(tx, dialect, await inspectSchema(tx, dialect));
    });
  await (expected.kind === 'querypath' ? withoutForeignKeys(db, run) : run());
}

async function applyChanges(tx: Connection, dialect: StoreDialect, state: SchemaState): Promise<void> {
  switch (state.kind) {
    case 'absent':
      return tx.execAsync(schemaOf(dialect));
    case 'querypath':
      return upgradeQueryPathTables(tx, state.tables, schemaOf(dialect));
    case 'older':
      for (const step of MIGRATIONS.slice(state.version - 1)) await step(tx, dialect, schemaOf(dialect));
      return tx.execAsync(`UPDATE rowloom_schema SET version = ${SCHEMA_VERSION} WHERE name = 'feed'`);
    case 'current':
  }
}
