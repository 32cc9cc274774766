// What a database takes for a tie, and how to break it.
//
// Only the database knows whether two texts are equal: its collation may ignore case, accents, spaces or punctuation, and
// the text may stand for an interval, a long decimal or JSON. So where numbers don't settle it, the database is asked.
import type { Connection } from '../connection.js';
import type { SqlValue } from '../driver.js';
import { unlessRefused } from '../failures.js';
import type { Dialect } from '../traits.js';
import { numbered, withNumbers } from './sortable.js';

interface TieRules {
  /** Adds a term that tells apart rows which are equal in every column and yet look different, such as 'a' and 'A'. */
  withFingerprint?(terms: readonly string[], columns: readonly string[]): readonly string[];
  /** A query for how many leading bytes of a value a sort compares. */
  sortBytes?: string;
}

const RULES: Record<Dialect, TieRules> = {
  // Its sort is stable and its plan does not depend on the OFFSET, so one statement always leaves ties in one order.
  sqlite: {},
  postgres: { withFingerprint: (terms, columns) => [...terms, `CAST(ROW(${columns.join(', ')}) AS text) COLLATE "C"`] },
  mysql: {
    withFingerprint(terms, columns) {
      const hashes = columns.map((column) => `IFNULL(SHA2(${column}, 224), '')`).join(', ');
      // The fingerprint is a number, since a sort compares only the start of a text.
      const fingerprint = `CAST(CONV(LEFT(SHA2(CONCAT_WS(',', ${hashes}), 224), 15), 16, 10) AS UNSIGNED)`;
      // With a small LIMIT, MariaDB compares a different length of each text, so pages would disagree. A window
      // function's sort has no LIMIT, and so is the same for every page.
      return [`row_number() OVER (ORDER BY ${[...terms, fingerprint].join(', ')})`];
    },
    sortBytes: 'SELECT @@max_sort_length',
  },
};

const USUAL_SORT_BYTES = 1024;
/** A collation that heeds accents and case has three weights for a letter, and some letters count as two. */
const BYTES_PER_CHARACTER = 8;

export const fingerprintIn = (dialect: Dialect): TieRules['withFingerprint'] => RULES[dialect].withFingerprint;

/** The length from which a sort may leave a part of a value unread. Undefined where it reads every value whole. */
export async function sortLengthIn(db: Connection): Promise<number | undefined> {
  const { sortBytes } = RULES[db.dialect];
  if (sortBytes === undefined) return undefined;
  const result = await unlessRefused(db.resultAsync(sortBytes));
  return Math.ceil(Number(result?.rows[0]?.[0] ?? USUAL_SORT_BYTES) / BYTES_PER_CHARACTER);
}

/**
 * What the rows alone cannot show, so that the database must be asked. `keys`: whether their sort keys differ under its
 * collations. A column's index: whether the long values there differ in the part that a sort compares.
 */
export type Doubt = 'keys' | number;

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

const isNumber = (value: SqlValue): value is number | bigint | boolean =>
  typeof value === 'bigint' || typeof value === 'boolean' || (typeof value === 'number' && !Number.isNaN(value));

function surelyDiffer(a: SqlValue, b: SqlValue): boolean {
  if (a === null || b === null) return a !== b;
  // Two different UUIDs differ under any collation. Many tables have them as keys, and would otherwise need a second
  // query for every page.
  if (typeof a === 'string' && typeof b === 'string') return a !== b && UUID.test(a) && UUID.test(b);
  return isNumber(a) && isNumber(b) && (a < b || a > b);
}

/** MySQL sorts a JSON array or object by its size, though GROUP BY reads all of it. */
const mayBeStructure = (value: SqlValue): boolean => typeof value === 'string' && /^(?:\[.*\]|\{.*\})$/s.test(value);

const lengthOf = (value: SqlValue): number =>
  typeof value === 'string' || value instanceof Uint8Array ? value.length : 0;

type Row = readonly SqlValue[];

function compare(first: Row, second: Row, keys: readonly number[], sortLength?: number): Doubt | 'tied' | 'apart' {
  let mayDiffer = false;
  let canAsk = true;
  for (const key of keys) {
    const [a, b] = [first[key] ?? null, second[key] ?? null];
    const areStructures = sortLength !== undefined && mayBeStructure(a) && mayBeStructure(b);
    // Later keys cannot settle the order of two long values: sorts differ in how much of a value they compare, and an
    // index compares all of it.
    if (sortLength !== undefined && Math.min(lengthOf(a), lengthOf(b)) >= sortLength)
      return areStructures ? 'tied' : key;
    if (surelyDiffer(a, b)) return 'apart';
    mayDiffer ||= a !== b;
    canAsk &&= !areStructures;
  }
  return mayDiffer && canAsk ? 'keys' : 'tied';
}

/** What the database must be asked about sorted rows, to know that none are tied. Undefined if two may be tied. */
export function doubtsAbout(rows: readonly Row[], { keys, sortLength }: SortedBy): Doubt[] | undefined {
  const found = new Set(rows.slice(1).map((row, at) => compare(rows[at] as Row, row, keys, sortLength)));
  found.delete('apart');
  return found.has('tied') ? undefined : ([...found] as Doubt[]);
}

export interface SortedBy {
  /** How many columns the query has. */
  columns: number;
  /** The columns that the query is known to be sorted by. */
  keys: readonly number[];
  /** From `sortLengthIn`. */
  sortLength: number | undefined;
}

/** SQL that counts the ties which a doubt is about, among the rows of `window`. */
export function countTiesSQL(window: string, doubt: Doubt, { columns, keys, sortLength = 0 }: SortedBy): string {
  const { start, from } = withNumbers(window, columns);
  // The length is doubled because `sortLength` was compared with JavaScript's lengths, in which some characters count
  // as two.
  const groups =
    doubt === 'keys'
      ? `GROUP BY ${[...new Set(keys)].map(numbered).join(', ')}`
      : `WHERE CHAR_LENGTH(${numbered(doubt)}) * 2 >= ${sortLength} GROUP BY LEFT(${numbered(doubt)}, ${sortLength})`;
  return `${start}SELECT count(*) FROM (SELECT 1 AS one FROM ${from} ${groups} HAVING count(*) > 1) AS ties`;
}
