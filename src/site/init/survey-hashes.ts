// Finds the columns that hold passwords or their hashes, which no page may have.

import type { CatalogColumn } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import { namesPassword } from '../compile/secret-names.js';

/** How hashes begin: Rowloom's own, those of bcrypt, Argon2 and crypt(3), and the spellings of some frameworks. */
const PREFIXES = [
  '$scrypt$ $argon2 $2a$ $2b$ $2x$ $2y$ $bcrypt $pbkdf2 $1$ $5$ $6$ $7$ $y$ $apr1$ $P$ $wp$',
  'pbkdf2_sha argon2$ bcrypt$ bcrypt_sha256$ scrypt$ pbkdf2:sha scrypt:16384: scrypt:32768: {bcrypt} {argon2 {scrypt {pbkdf2',
].flatMap((line) => line.split(' '));

/** No hash is shorter. */
const SHORTEST = 30;
/** Most values are ruled out by this many characters, which every prefix has. */
const START = 3;

function isHashSQL(db: Connection, { name }: CatalogColumn): string {
  const column = db.quoteName(name);
  const startsWithAny = (prefixes: readonly string[], length: number): string => {
    const start = `substr(${column}, 1, ${length})`;
    // In SQLite a blob never equals a text, and bcrypt's libraries often give their hashes as bytes.
    const value = db.traits.hasLooseTypes ? `CAST(${start} AS text)` : start;
    return `${value} IN (${[...new Set(prefixes.map((prefix) => `'${prefix.slice(0, length)}'`))].join(', ')})`;
  };
  const lengths = [...new Set(PREFIXES.map(({ length }) => length))];
  const ofLength = (length: number): string[] => PREFIXES.filter((prefix) => prefix.length === length);
  const tests = lengths.map((length) => startsWithAny(ofLength(length), length));
  return `${startsWithAny(PREFIXES, START)} AND length(${column}) >= ${SHORTEST} AND (${tests.join(' OR ')})`;
}

/** Those of `columns` that have a hash in any row. A sample would not do, since most accounts may have no password. */
async function holdingHashes(db: Connection, table: string, columns: CatalogColumn[]): Promise<CatalogColumn[]> {
  if (columns.length === 0) return [];
  const tests = columns.map((column) => `max(CASE WHEN ${isHashSQL(db, column)} THEN 1 END)`);
  const [found = []] = (await db.resultAsync(`SELECT ${tests.join(', ')} FROM ${table}`)).rows;
  return columns.filter((_, at) => found[at]);
}

/** The name counts too, since a table of accounts may have no rows yet, and a bare digest looks like any other. */
export async function passwordColumns(
  db: Connection,
  table: string,
  columns: readonly CatalogColumn[],
): Promise<CatalogColumn[]> {
  const mayHoldText = ({ holds }: CatalogColumn): boolean =>
    db.traits.hasLooseTypes || (['text', 'bytes'].includes(holds.kind) && !holds.choices);
  const named = columns.filter((column) => namesPassword(column.name) && column.holds.kind !== 'boolean');
  const others = columns.filter((column) => !named.includes(column) && mayHoldText(column));
  return [...named, ...(await holdingHashes(db, table, others))];
}
