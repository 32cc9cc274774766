import { readFileSync } from 'node:fs';
import { RowloomError } from '../../base/errors.js';
import { packageFile } from '../../base/package-files.js';
import { takenNames } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import { migrate, type Owner, storedVersion, VERSIONS_TABLE } from '../../db/migrations.js';
import type { StoreDialect } from './dialect.js';
import { isQueryPathTable, upgradeQueryPathTables, withoutForeignKeys } from './upgrades/querypath.js';
import { upgradeTo2 } from './upgrades/upgrade-to-2.js';
import { upgradeTo3 } from './upgrades/upgrade-to-3.js';

/** The steps from each released version to the next. An empty database gets a schema file instead. */
const MIGRATIONS = [upgradeTo2, upgradeTo3];

export const SCHEMA_VERSION: number = MIGRATIONS.length + 1;

export type SchemaState =
  | { kind: 'absent' }
  | { kind: 'querypath'; tables: string[] }
  | { kind: 'older'; version: number }
  | { kind: 'current' };

const schemas = new Map<StoreDialect, string>();

function schemaOf(dialect: StoreDialect): string {
  const sql = schemas.get(dialect) ?? readFileSync(packageFile(dialect.schemaFile), 'utf8');
  schemas.set(dialect, sql);
  return sql;
}

/** Says what the database holds, without changing it. Throws if the feed tables can't live there. */
export async function inspectSchema(db: Connection, dialect: StoreDialect): Promise<SchemaState> {
  const created = schemaOf(dialect).matchAll(
    /^CREATE (?:VIRTUAL )?(?:TABLE|VIEW|INDEX|TRIGGER) (?:IF NOT EXISTS )?(\w+)/gm,
  );
  const existing = await takenNames(
    db,
    Array.from(created, ([, name]) => String(name)),
  );
  if (existing.includes(VERSIONS_TABLE)) {
    const version = await storedVersion(db, ownerOf(dialect));
    const hasOnlyOthers = version === undefined && (await db.getAsync(`SELECT 1 FROM ${VERSIONS_TABLE}`));
    if (!hasOnlyOthers) return stateAt(version ?? 0, existing, db);
  }
  const tables = existing.filter((name) => name !== VERSIONS_TABLE);
  if (tables.length === 0) return { kind: 'absent' };
  const unrelated = tables.filter((name) => !db.traits.isEmbedded || !isQueryPathTable(db, name));
  if (unrelated.length === 0) return { kind: 'querypath', tables };
  throw new RowloomError(
    'SCHEMA',
    `${db.name} already uses ${unrelated.length === 1 ? 'the name' : 'the names'} ${unrelated.join(', ')} for ` +
      'something other than feeds, so it was left as it is. Keep feeds in another database, or rename what is there.',
  );
}

function stateAt(version: number, existing: string[], db: Connection): SchemaState {
  const lost = version >= 1 ? ['channel', 'item'].find((name) => !existing.includes(name)) : VERSIONS_TABLE;
  if (lost) {
    throw new RowloomError(
      'SCHEMA',
      `The feed tables in ${db.name} are incomplete: ${lost} has been dropped or emptied. ` +
        'Restore a backup, or import into a new database.',
    );
  }
  return version === SCHEMA_VERSION ? { kind: 'current' } : { kind: 'older', version };
}

function ownerOf(dialect: StoreDialect): Owner {
  return {
    name: 'feed',
    title: 'the feed tables',
    steps: MIGRATIONS.map((step) => (tx) => step(tx, dialect)),
    async create(tx) {
      const state = await inspectSchema(tx, dialect);
      if (state.kind === 'querypath') upgradeQueryPathTables(tx, state.tables, schemaOf(dialect));
      else await tx.execAsync(schemaOf(dialect));
    },
  };
}

/** Creates or upgrades the feed tables. `expected` is what `inspectSchema` found, which may be out of date by now. */
export function migrateStore(db: Connection, dialect: StoreDialect, expected: SchemaState): Promise<void> {
  const run = (): Promise<void> => migrate(db, ownerOf(dialect));
  return expected.kind === 'querypath' ? withoutForeignKeys(db, run) : run();
}
