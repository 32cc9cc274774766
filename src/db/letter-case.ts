// Whether a database knows that É is a capital é, and sorts a before B, depends on which collations it has. So each
// candidate collation is tried with a query.
import type { Connection } from './connection.js';
import { unlessRefused } from './failures.js';
import type { Dialect } from './traits.js';

/** Gives SQL for a text under another collation. */
export type Recollate = (text: string) => string;

/** The best collations that one database has for the case of letters. */
export interface LetterCase {
  /** The collation under which `upper` and `lower` handle every script, whatever collations the text's parts have. */
  forFolding: Recollate;
  /** A collation under which a sorts before B. Undefined if the database has none. */
  forSorting: Recollate | undefined;
}

const under =
  (collation: string): Recollate =>
  (text) =>
    `${text} COLLATE ${collation}`;

const inUnicode: Recollate = (text) => `convert(${text} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci`;

/** The collations to try on each database, best first. */
const CANDIDATES: Record<Dialect, Record<keyof LetterCase, [Recollate, ...Recollate[]]>> = {
  sqlite: { forFolding: [(text) => text], forSorting: [under('NOCASE')] },
  postgres: {
    forFolding: [under('"default"'), ...['pg_c_utf8', '"C.utf8"', '"und-x-icu"', '"en_US"'].map(under)],
    forSorting: [under('"default"'), ...['"und-x-icu"', '"en_US"'].map(under)],
  },
  mysql: { forFolding: [inUnicode], forSorting: [inUnicode] },
};

async function firstPassing(
  db: Connection,
  candidates: readonly Recollate[],
  test: (one: Recollate) => string,
): Promise<Recollate | undefined> {
  for (const candidate of candidates) {
    const result = await unlessRefused(db.resultAsync(`SELECT ${test(candidate)}`));
    if (result?.rows[0]?.[0]) return candidate;
  }
  return undefined;
}

export async function letterCaseOf(db: Connection): Promise<LetterCase> {
  const { forFolding, forSorting } = CANDIDATES[db.dialect];
  return {
    forFolding: (await firstPassing(db, forFolding, (one) => `lower(${one("'É'")}) = 'é'`)) ?? forFolding[0],
    forSorting: await firstPassing(db, forSorting, (one) => `${one("'a'")} < 'B'`),
  };
}

/** Whether a text column may sort B before a, and can be given `forSorting` instead. The names are SQL. */
export async function sortsByCase(
  db: Connection,
  table: string,
  column: string,
  forSorting: Recollate,
): Promise<boolean> {
  // Through coalesce, the constant 'a' takes the column's collation. On SQLite it does not, so the answer is always
  // yes. That is harmless, since adding NOCASE to a column that has it changes nothing.
  const sql = `SELECT coalesce(min(${column}), 'a') > 'B', min(${forSorting(column)}) FROM ${table} WHERE 1 = 0`;
  return Boolean((await unlessRefused(db.resultAsync(sql)))?.rows[0]?.[0]);
}
