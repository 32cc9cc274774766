// The versions of SQLite whose source has been read for what subquery.ts relies on. Any other gets ordinary rows.
import { openSqlite } from '../better-sqlite3.js';
import { type Binding, firstColumn } from '../binding.js';

const CONFIRMED = ['3.53', '3.54'];

export const isConfirmed = (version: string): boolean => CONFIRMED.some((minor) => version.startsWith(`${minor}.`));

/** What to tell someone whose installed SQLite is not packed, or undefined if it is. */
export function unpackedNotice(): string | undefined {
  let empty: Binding | undefined;
  try {
    empty = openSqlite(':memory:');
    const [version = ''] = firstColumn<string>(empty, 'SELECT sqlite_version()');
    if (isConfirmed(version)) return undefined;
    const fact = `Rowloom reads rows as bytes only from SQLite ${CONFIRMED.join(' and ')}, and this is ${version}`;
    const advice = 'Update Rowloom, or install a better-sqlite3 that has one of those versions.';
    return `${fact}. Pages come out the same, but large ones are slower. ${advice}`;
  } catch {
    // A SQLite that cannot be loaded is reported by the first page that needs it.
    return undefined;
  } finally {
    empty?.close();
  }
}
