// Empties a table on MySQL, whose catalogue hides the foreign keys of tables on which the user has no right. ON DELETE
// CASCADE changes those tables all the same, and nothing counts the rows. So, unless the user can see every table:
//
// 1. A plain table is asked whether any key refers to it, by `isReferredTo`.
// 2. Where that can't tell, a DELETE is tried and undone, which fails if a key forbids it.
// 3. The rows are then deleted with foreign keys switched off, which cannot cascade. That holds in its triggers too, so a
//    table with one that may need a cascade is left alone.
import type { TableStructure } from '../catalog.js';
import type { Connection } from '../connection.js';
import { unlessRefused } from '../failures.js';
import { TABLE_SHAPE, TRIGGER_NEEDS_KEYS } from '../mysql/dependents.js';
import { nameList } from './definitions.js';
import { catalogRows, type Dependents } from './dependents.js';

export interface Deletion {
  rows: number;
  /**
   * `found`: a hidden table has a foreign key to this one, so nothing was deleted. `possible`: the rows were deleted,
   * but a hidden table of the same database may have such a key.
   */
  hiddenKey?: 'found' | 'possible' | undefined;
  /** The name of a trigger that needs foreign keys switched on. If it is set, nothing was deleted. */
  trigger?: string | undefined;
}

/**
 * Whether the catalogue shows this user every table of the server, every table of this database, and their triggers.
 */
interface Visibility {
  server: boolean;
  database: boolean;
  triggers: boolean;
}

const GRANT = /^GRANT (.+?) ON (?:\*|[`"](.+?)[`"])\.\* TO /;

/** A grant names its databases as LIKE would. */
function namesDatabase(pattern: string, database: string): boolean {
  const source = pattern.replace(/\\?./gsu, (piece) => {
    if (piece === '%' || piece === '_') return piece === '%' ? '.*' : '.';
    return `\\u{${[...piece].at(-1)?.codePointAt(0)?.toString(16)}}`;
  });
  return new RegExp(`^${source}$`, 'su').test(database);
}

/** SHOW GRANTS has the rights that come from roles, which information_schema lacks. */
async function readVisibility(tx: Connection, database: string, isMariadb: boolean): Promise<Visibility> {
  const lines = (await unlessRefused(tx.resultAsync('SHOW GRANTS')))?.rows.map(String) ?? [];
  const grants = lines.map((line) => GRANT.exec(line)).filter((grant) => grant !== null);
  const has = (right: string, scope: (pattern: string | undefined) => boolean): boolean =>
    grants.some(
      ([, rights = '', pattern]) =>
        scope(pattern) && rights.split(', ').some((one) => one === right || one === 'ALL PRIVILEGES'),
    );
  const isHere = (pattern: string | undefined): boolean => pattern === undefined || namesDatabase(pattern, database);
  return {
    server: has('SELECT', (pattern) => pattern === undefined) && !lines.some((line) => line.startsWith('REVOKE')),
    database: has('SELECT', isHere),
    triggers: isMariadb || has('TRIGGER', isHere),
  };
}

const withoutForeignKeys = (tx: Connection, sql: string): Promise<number> =>
  tx.inModes('ignoresForeignKeys').transactionAsync(async (inner) => (await inner.runAsync(sql)).changes);

async function tryAndUndo<T>(tx: Connection, work: () => Promise<T>): Promise<T> {
  await tx.execAsync('SAVEPOINT rowloom_trial');
  const value = await work();
  await tx.execAsync('ROLLBACK TO SAVEPOINT rowloom_trial');
  return value;
}

/**
 * Whether any foreign key refers to the table, even one that the catalogue hides. It REPLACEs a row by itself and
 * undoes that. If a foreign key refers to the table, or it has a DELETE trigger, MySQL deletes and inserts the row, and
 * counts 2. Otherwise it updates the row in place, and counts 1. Undefined if the user may not run the REPLACE.
 */
async function isReferredTo(tx: Connection, table: string, { columns }: TableStructure): Promise<boolean | undefined> {
  const list = nameList(
    tx,
    columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => name),
  );
  const sql = `REPLACE INTO ${table} (${list}) SELECT ${list} FROM ${table} LIMIT 1`;
  const count = await tryAndUndo(tx, () => unlessRefused(withoutForeignKeys(tx, sql)));
  return count === undefined ? undefined : count > 1;
}

/** The caller must have checked that no row of a table that the user can see refers to this one. */
export async function deleteWithoutCascade(
  tx: Connection,
  dependents: Dependents,
  structure: TableStructure,
): Promise<Deletion> {
  const table = tx.quoteName(dependents.table.name);
  const sql = `DELETE FROM ${table}`;
  const [[database = '', isMariadb, hasNoIndex, isPlain] = []] = await catalogRows(
    tx,
    TABLE_SHAPE,
    dependents.table.name,
  );
  const visible = await readVisibility(tx, database, Boolean(isMariadb));
  const canAsk = !visible.server && isPlain && dependents.referrers.length === 0;
  const isReferred = canAsk ? await isReferredTo(tx, table, structure) : undefined;
  // A hidden trigger could have changed the row's key in `isReferredTo`, which would make its count wrong.
  const isSafe = visible.server || hasNoIndex || (isReferred === false && visible.triggers);
  if (isSafe) return { rows: (await tx.runAsync(sql)).changes };
  // If the user sees every table of the database but not their triggers, a hidden trigger is a likelier cause of the
  // count than a hidden foreign key.
  if (isReferred && (visible.triggers || !visible.database)) return { rows: 0, hiddenKey: 'found' };
  const { changes } = await tryAndUndo(tx, () => tx.runAsync(sql));
  const [[trigger] = []] = changes > 0 ? await catalogRows(tx, TRIGGER_NEEDS_KEYS, dependents.table.name) : [];
  if (trigger) return { rows: 0, trigger };
  return {
    rows: await withoutForeignKeys(tx, sql),
    hiddenKey: visible.database || isReferred === false ? undefined : 'possible',
  };
}
