// Asks the catalogue what else a DELETE or a DROP of a table would reach. The SQL is in each dialect's dependents.ts.
import type { TableName } from '../catalog.js';
import type { Connection } from '../connection.js';
import { MYSQL_DEPENDENTS } from '../mysql/dependents.js';
import { POSTGRES_DEPENDENTS } from '../postgres/dependents.js';
import { scan } from '../sql/scanner.js';
import { SQLITE_DEPENDENTS } from '../sqlite/dependents.js';
import type { Dialect } from '../traits.js';
import { catalogText } from '../values.js';
import { sqliteDefinitions } from './habits.js';

/** Another table's foreign key to this one. */
export interface Referrer {
  table: TableName;
  columns: string[];
  /** Whether deleting a row may change the rows that refer to it, rather than fail. */
  cascades: boolean;
  /** Whether a row policy may keep referring rows from this user's sight. */
  hidesRows: boolean;
  /** A further condition, where only some of the rows with a value in `columns` refer to this table. */
  condition: string | undefined;
}

export interface Dependents {
  /** With its schema. */
  table: TableName;
  isView: boolean;
  /** A table that has this one's rows among its own, by partitioning or inheritance. */
  parent: string | undefined;
  /** A table that inherits from this one. Partitions do not count, since their rows are this table's own. */
  heir: string | undefined;
  /** Whether a row policy may keep this user from deleting some rows. */
  protectsRows: boolean;
  /** Whether rows are on another server, whose catalogue is out of sight. */
  isRemote: boolean;
  referrers: Referrer[];
  /** The user's own triggers and rules on DELETE. */
  deleteTriggers: string[];
}

/** Each query takes `:table`, and finds it as its bare name would be found. */
interface DependentQueries {
  /** One row: schema, is a view, parent, heir, protects rows, is remote. */
  table: string;
  /** A row for each column of each key: key, schema, table, column, cascades, hides rows, condition. */
  referrers: string;
  /** The names of the DELETE triggers. Absent for SQLite, where the event is read from each trigger's SQL. */
  deleteTriggers?: string;
  /** A statement after which nobody can add a reference to the table. SQLite has one writer at a time anyway. */
  lock?: (table: string) => string;
  /** What makes a SELECT see all that is committed. */
  readLatest?: string;
}

export const DEPENDENT_QUERIES: Record<Dialect, DependentQueries> = {
  sqlite: SQLITE_DEPENDENTS,
  postgres: POSTGRES_DEPENDENTS,
  mysql: MYSQL_DEPENDENTS,
};

/** The rows of a query of the catalogue, as text. NULL, 0 and false are undefined. */
export async function catalogRows(db: Connection, sql: string, table: string): Promise<(string | undefined)[][]> {
  const { rows } = await db.resultAsync(sql, { table });
  return rows.map((row) => row.map((value) => (value ? catalogText(value) : undefined)));
}

async function readReferrers(db: Connection, table: string): Promise<Referrer[]> {
  const referrers = new Map<string | undefined, Referrer>();
  for (const row of await catalogRows(db, DEPENDENT_QUERIES[db.dialect].referrers, table)) {
    const [key, schema, name = '', column = '', cascades, hidesRows, condition] = row;
    const columns = [...(referrers.get(key)?.columns ?? []), column];
    referrers.set(key, {
      table: { name, schema },
      columns,
      cascades: Boolean(cascades),
      hidesRows: Boolean(hidesRows),
      condition,
    });
  }
  return [...referrers.values()];
}

/** The event of a SQLite trigger. These three words are reserved, so the first one in its SQL cannot be a name. */
const eventOf = (sql: string): string | undefined =>
  [...scan(sql, 'sqlite')].find(({ kind, text }) => kind === 'word' && /^(?:insert|update|delete)$/.test(text))?.text;

async function readDeleteTriggers(db: Connection, table: string): Promise<string[]> {
  const { deleteTriggers } = DEPENDENT_QUERIES[db.dialect];
  if (deleteTriggers) return (await catalogRows(db, deleteTriggers, table)).map(([name = '']) => name);
  const triggers = sqliteDefinitions(db, table).filter(({ type }) => type === 'trigger');
  return triggers.filter(({ sql }) => eventOf(sql) === 'delete').map(({ name }) => name);
}

export async function readDependents(db: Connection, name: string): Promise<Dependents> {
  const [row = []] = await catalogRows(db, DEPENDENT_QUERIES[db.dialect].table, name);
  const [schema, isView, parent, heir, protectsRows, isRemote] = row;
  return {
    table: { name, schema },
    isView: Boolean(isView),
    parent,
    heir,
    protectsRows: Boolean(protectsRows),
    isRemote: Boolean(isRemote),
    referrers: await readReferrers(db, name),
    deleteTriggers: await readDeleteTriggers(db, name),
  };
}
