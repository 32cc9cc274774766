// SQLite keeps a time as text, so to its index `2026-01-02 03:04:05` and `2026-01-02T03:04:05Z` are two keys. Where a
// key has a column of dates or times, each row is given the spelling of the stored row that has the same time.
//
// That takes a look-up for each row, which tries every spelling that the table may have. Once the sample covers the
// whole table its spellings are known, and a row that already has the only one needs no look-up.
import { isDate } from 'node:util/types';
import { isoText, MINUTE_MS } from '../../base/time.js';
import type { CatalogColumn } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { ParameterValue } from '../driver.js';
import type { Destination } from './definitions.js';
import type { StoredRow } from './inserts.js';
import type { Matcher } from './matching.js';

/** The character after the date, the length without the zone, and the zone. */
type Spelling = readonly [separator: string, length: number, zone: string];

const USUAL_SPELLINGS: readonly Spelling[] = [
  ['', 10, ''],
  ...[' ', 'T'].flatMap((separator) =>
    [16, 19, 23, 26].flatMap((length) => ['', 'Z', '+00:00'].map((zone): Spelling => [separator, length, zone])),
  ),
];

/** Sampling this many stored rows costs about as much as one look-up. */
const SAMPLED_PER_ROW = 32;

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(Z|[-+]\d\d:\d\d)?)?$/;

const spellingsSQL = (column: string, table: string): string => `SELECT DISTINCT substr(t, 11, 1), length(t),
    CASE WHEN t GLOB '*Z' THEN 'Z' WHEN t GLOB '*:*[+-][0-9][0-9]:[0-9][0-9]' THEN substr(t, -6) ELSE '' END
  FROM (SELECT ${column} AS t FROM ${table} LIMIT ?) WHERE t GLOB '[0-9][0-9][0-9][0-9]-*'`;

const minutesEast = (zone: string): number =>
  zone.length < 6 ? 0 : Number(`${zone[0]}1`) * (Number(zone.slice(1, 3)) * 60 + Number(zone.slice(4)));

/** The same time in another spelling. Undefined if that would drop digits. A time without a zone is UTC. */
function respelled(parts: readonly string[], [separator, length, zone]: Spelling): string | undefined {
  const [, day, clock = '00:00', seconds = '00', fraction = '', ownZone = ''] = parts;
  const shift = minutesEast(zone) - minutesEast(ownZone);
  const local = shift === 0 ? `${day}T${clock}` : new Date(Date.parse(`${day}T${clock}Z`) + shift * MINUTE_MS).toJSON();
  if (!local) return undefined;
  const whole = `${local.slice(0, 10)}${separator || 'T'}${local.slice(11, 16)}:${seconds}.${fraction.padEnd(9, '0')}`;
  return /[1-9]/.test(whole.slice(length)) ? undefined : whole.slice(0, length) + zone;
}

const isSpelled = (text: string, [separator, length, zone]: Spelling): boolean =>
  text.length === length + zone.length &&
  text.charAt(10) === separator &&
  (zone === '' ? length < 17 || !/Z$|[-+]\d\d:\d\d$/.test(text.slice(16)) : text.endsWith(zone));

/** A value, and then its other spellings. */
function candidates(given: ParameterValue, spellings: readonly Spelling[]): ParameterValue[] {
  const value = isDate(given) && !Number.isNaN(given.getTime()) ? isoText(given) : given;
  const parts = typeof value === 'string' && !spellings.every((one) => isSpelled(value, one)) && TIME.exec(value);
  const all = [value];
  if (!parts) return all;
  for (const spelling of spellings) {
    const text = respelled(parts, spelling);
    if (text !== undefined && text !== value) all.push(text);
  }
  return all;
}

export class TimeKeys {
  readonly #db: Connection;
  readonly #destination: Destination;
  readonly #matcher: Matcher;
  /** The spellings to try for each column of the key. Empty for a column that holds no times. */
  #spellings: (readonly Spelling[])[] = [];
  readonly #isTime: readonly boolean[];
  #rowsSeen = 0;
  #sampleSize = 0;

  private constructor(db: Connection, destination: Destination, matcher: Matcher, isTime: readonly boolean[]) {
    this.#db = db;
    this.#destination = destination;
    this.#matcher = matcher;
    this.#isTime = isTime;
  }

  /**
   * Undefined where no key can have two spellings. `matcher` gives the key's `Matcher`, and is called only if that is
   * needed.
   */
  static of(
    db: Connection,
    destination: Destination,
    columns: readonly CatalogColumn[],
    matcher: () => Matcher,
  ): TimeKeys | undefined {
    const isTime = destination.key.map((name) =>
      columns.some((column) => column.name === name && ['date', 'datetime'].includes(column.holds.kind)),
    );
    return db.traits.hasLooseTypes && isTime.includes(true)
      ? new TimeKeys(db, destination, matcher(), isTime)
      : undefined;
  }

  respell(rows: readonly StoredRow[]): StoredRow[] {
    this.#rowsSeen += rows.length;
    if (this.#rowsSeen * SAMPLED_PER_ROW > this.#sampleSize) this.#sample();
    return rows.map((row) => this.#withStoredKey(row));
  }

  #sample(): void {
    const db = this.#db;
    const table = db.quoteName(this.#destination.table);
    const size = this.#rowsSeen * SAMPLED_PER_ROW * 4;
    const hasMore = db.get(`SELECT 1 FROM ${table} LIMIT 1 OFFSET ?`, [size]) !== undefined;
    this.#sampleSize = hasMore ? size : Number.POSITIVE_INFINITY;
    this.#spellings = this.#destination.key.map((name, at) => {
      if (!this.#isTime[at]) return [];
      const { rows } = db.result(spellingsSQL(db.quoteName(name), table), [size]);
      const found = (rows as [string, number, string][]).map(
        ([separator, length, zone]): Spelling => [separator, length - zone.length, zone],
      );
      return hasMore ? [...found, ...USUAL_SPELLINGS] : found;
    });
  }

  #withStoredKey(row: StoredRow): StoredRow {
    const db = this.#db;
    const { table, columns, key } = this.#destination;
    const lists = this.#matcher.valuesOf(row).map((value, at) => candidates(value, this.#spellings[at] ?? []));
    if (lists.every(({ length }) => length === 1)) return row;
    const names = this.#matcher.columns;
    const tests = lists.map((list, at) => `${names[at]} IN (${list.map(() => '?').join(', ')})`);
    const sql = `SELECT ${names.join(', ')} FROM ${db.quoteName(table)} WHERE ${tests.join(' AND ')}`;
    const { rows: found } = db.result(sql, lists.flat());
    const isAsGiven = (stored: StoredRow): boolean =>
      stored.every((value, at) => !this.#isTime[at] || value === lists[at]?.[0]);
    const [stored] = found;
    if (!stored || found.some(isAsGiven)) return row;
    return row.map((value, place) => {
      const at = key.indexOf(columns[place] as string);
      return this.#isTime[at] ? (stored[at] ?? null) : value;
    });
  }
}
