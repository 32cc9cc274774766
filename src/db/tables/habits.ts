// Asks the catalogue what a table does with the rows that it is given, besides storing them as they are.
import type { Connection } from '../connection.js';
import { COLUMN_HABITS } from '../postgres/dependents.js';
import { conflictClauses } from '../sqlite/conflicts.js';
import { definitionsSQL, SQLITE_DEPENDENTS } from '../sqlite/dependents.js';
import type { Steps } from '../steps.js';

export interface Habits {
  /** Whether it may skip a row with no error, as a trigger or SQLite's ON CONFLICT IGNORE can. */
  maySkipRows: boolean;
  /** Whether it deletes the row that a new one clashes with: SQLite's ON CONFLICT REPLACE. */
  replacesRows: boolean;
  /** Whether the database leaves its rows out of a statement's count, as SQLite does a view's. */
  isUncounted: boolean;
  hasHeirs: boolean;
  /** The columns that are GENERATED ALWAYS AS IDENTITY. */
  fixedColumns: string[];
  /**
   * By column, the oid of its sequence. Only PostgreSQL needs this, since its sequences do not advance past ids that
   * rows come with.
   */
  sequences: Map<string, string>;
}

const NONE: Habits = {
  maySkipRows: false,
  replacesRows: false,
  isUncounted: false,
  hasHeirs: false,
  fixedColumns: [],
  sequences: new Map(),
};

/**
 * SQLite reports 0 changes for a write to a view, but total_changes() includes the rows that the view's triggers write.
 */
export function* totalChanges(): Steps<number> {
  return Number((yield { sql: 'SELECT total_changes()' }).rows[0]?.[0]);
}

interface Definition {
  type: string;
  name: string;
  sql: string;
}

/** What created a SQLite table or view, and its triggers. */
export function sqliteDefinitions(db: Connection, table: string): Definition[] {
  const schema = db.result(SQLITE_DEPENDENTS.table, { table }).rows[0]?.[0];
  return db.all<Definition>(definitionsSQL(db.quoteName(String(schema ?? 'main'))), { table });
}

export function sqliteHabits(db: Connection, table: string): Habits {
  const definitions = sqliteDefinitions(db, table);
  const own = definitions.find(({ type }) => type === 'table');
  const { ignores, replaces } = conflictClauses(own?.sql ?? '');
  return {
    ...NONE,
    maySkipRows: definitions.some(({ type }) => type === 'trigger') || ignores,
    replacesRows: replaces,
    isUncounted: !own && definitions.length > 0,
  };
}

export async function readHabits(db: Connection, table: string): Promise<Habits> {
  if (db.dialect === 'sqlite') return sqliteHabits(db, table);
  if (db.dialect === 'mysql') return NONE;
  const { rows } = await db.resultAsync(COLUMN_HABITS, { table });
  return {
    ...NONE,
    maySkipRows: rows.some(([, , , hasTriggers]) => hasTriggers),
    hasHeirs: rows.some(([, , , , hasHeirs]) => hasHeirs),
    fixedColumns: rows.filter(([, isFixed]) => isFixed).map(([name]) => String(name)),
    sequences: new Map(rows.flatMap(([name, , oid]) => (oid === null ? [] : [[String(name), String(oid)]]))),
  };
}
