// What a database takes for a tie, and how to break it.
//
// Only the database knows whether two texts are equal: its collation may ignore case, accents, spaces or punctuation, and
// the text may stand for an interval, a long decimal or JSON. So nothing is concluded here from two texts that differ.
import type { Connection } from '../connection.js';
import type { SqlValue } from '../driver.js';
import { unlessRefused } from '../failures.js';
import type { Dialect } from '../traits.js';

interface TieRules {
  /** Adds a term that tells apart rows which are equal in every column and yet look different, such as 'a' and 'A'. */
  withFingerprint?(terms: readonly string[], columns: readonly string[]): readonly string[];
  /** SQL for the bytes of a value that a sort looks at. */
  sortBytes?: string;
}

const RULES: Record<Dialect, TieRules> = {
  // Its sort is stable and its plan does not depend on the OFFSET, so one statement always leaves ties in one order.
  sqlite: {},
  postgres: { withFingerprint: (terms, columns) => [...terms, `CAST(ROW(${columns.join(', ')}) AS text) COLLATE "C"`] },
  mysql: {
    withFingerprint(terms, columns) {
      const hashes = columns.map((column) => `IFNULL(SHA2(${column}, 224), '')`).join(', ');
      // A number, since a sort cuts any text short.
      const fingerprint = `CAST(CONV(LEFT(SHA2(CONCAT_WS(',', ${hashes}), 224), 15), 16, 10) AS UNSIGNED)`;
      // MariaDB cuts a text at another place when the LIMIT is small. The sort of a window has no LIMIT.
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
  return Number(result?.rows[0]?.[0] ?? USUAL_SORT_BYTES) / BYTES_PER_CHARACTER;
}

/** `unknown` where only the database can say. */
export type Ties = 'none' | 'unknown' | 'likely';

const isNumber = (value: SqlValue): value is number | bigint | boolean =>
  typeof value === 'bigint' || typeof value === 'boolean' || (typeof value === 'number' && !Number.isNaN(value));

function surelyDiffer(a: SqlValue, b: SqlValue): boolean {
  if (a === null || b === null) return a !== b;
  return isNumber(a) && isNumber(b) && (a < b || a > b);
}

/** MySQL sorts a long value by its start, and a JSON array or object by its size, though an index or DISTINCT reads all. */
function isSortedInPart(value: SqlValue, sortLength: number): boolean {
  if (value instanceof Uint8Array) return value.length >= sortLength;
  return typeof value === 'string' && (value.length >= sortLength || /^[[{]/.test(value));
}

function tieBetween(pairs: readonly (readonly [SqlValue, SqlValue])[], sortLength: number | undefined): Ties {
  for (const [a, b] of pairs) {
    if (surelyDiffer(a, b)) return 'none';
    if (sortLength !== undefined && isSortedInPart(a, sortLength) && isSortedInPart(b, sortLength)) return 'likely';
  }
  return pairs.every(([a, b]) => a === b) ? 'likely' : 'unknown';
}

/** Whether any two neighbours are tied, among rows that are sorted by the columns at `keys`. */
export function tiesAmong(
  rows: readonly (readonly SqlValue[])[],
  keys: readonly number[],
  sortLength: number | undefined,
): Ties {
  const found = rows.slice(1).map((row, at) =>
    tieBetween(
      keys.map((key) => [rows[at]?.[key] ?? null, row[key] ?? null]),
      sortLength,
    ),
  );
  return (['likely', 'unknown'] as const).find((ties) => found.includes(ties)) ?? 'none';
}
