// Works out which keys a transaction added or changed, from the rows that it read before and after its writes.
//
// Each key has two sums: a count of rows, and a sum of digests of their values. A row from before a write is subtracted
// from both, and a row from after it is added. However often a key is written, all but its first and last states cancel
// out. So a key was added if its count ends above 0, and changed if its digests do not add up to 0. The rows are
// spooled to disk, and only one byte for each stays in memory.
import { hash } from 'node:crypto';
import { Spool } from '../../base/spool.js';
import type { SqlValue } from '../driver.js';
import { rowSize } from '../values.js';

/** A row as it was read before or after a write. `key` and `compared` are made by `encoded`. */
export interface RowState {
  key: string;
  compared: string;
  row: readonly SqlValue[];
}

export type Change = 'added' | 'updated';

/** A value that JSON has no room for is a pair of its type and its text. */
type JsonValue = string | number | boolean | null | [type: 'bigint' | 'number' | 'bytes', text: string];

/** Digests of the key and of the values, and the place of the row if it is from after a write. */
type Entry = [key: string, values: number, place: number | null];

const CHANGES = [undefined, 'added', 'updated'] as const;
const DIGEST_RANGE = 2 ** 48;
const BYTES_IN_MEMORY = 250_000;
const ENTRIES_PER_PART = 100_000;
/**
 * Entries are divided into parts by key, so that one part's sums fit in memory. Each part holds a file open, hence the
 * limit.
 */
const MOST_PARTS = 128;

function toJson(value: SqlValue): JsonValue {
  if (value instanceof Uint8Array) return ['bytes', Buffer.from(value).toString('base64')];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  return typeof value === 'number' && !Number.isFinite(value) ? ['number', String(value)] : value;
}

function fromJson(value: JsonValue): SqlValue {
  if (!Array.isArray(value)) return value;
  const [type, text] = value;
  return type === 'bytes' ? Buffer.from(text, 'base64') : type === 'bigint' ? BigInt(text) : Number(text);
}

/** Text that is equal only for equal values. */
export const encoded = (values: readonly SqlValue[]): string => JSON.stringify(values.map(toJson));

/** A list that goes to disk once it is long. */
class SpooledList<Item> {
  readonly #spool = new Spool<Item>();
  #latest: Item[] = [];
  #bytes = 0;
  length = 0;

  push(item: Item, bytes = 100): void {
    this.length++;
    this.#latest.push(item);
    this.#bytes += bytes;
    if (this.#bytes < BYTES_IN_MEMORY) return;
    this.#spool.add(this.#latest);
    this.#latest = [];
    this.#bytes = 0;
  }

  *[Symbol.iterator](): Generator<Item> {
    for (const batch of this.#spool.batches()) yield* batch;
    yield* this.#latest;
  }

  close(): void {
    this.#spool.close();
  }
}

export class ChangeLog {
  readonly #entries = new SpooledList<Entry>();
  readonly #rows = new SpooledList<JsonValue[]>();
  /** For each of the rows, an index into CHANGES. */
  #verdicts = new Uint8Array();

  noteBefore(state: RowState): void {
    this.#note(state, null);
  }

  noteAfter(state: RowState): void {
    this.#note(state, this.#rows.length);
    this.#rows.push(state.row.map(toJson), rowSize(state.row));
  }

  /** Call it once, after the last note. */
  settle(): void {
    this.#verdicts = new Uint8Array(this.#rows.length);
    const count = Math.min(MOST_PARTS, Math.ceil(this.#entries.length / ENTRIES_PER_PART));
    if (count <= 1) {
      this.#settlePart(this.#entries);
      return;
    }
    const parts = Array.from({ length: count }, () => new SpooledList<Entry>());
    try {
      for (const entry of this.#entries) parts[Number.parseInt(entry[0].slice(0, 6), 16) % count]?.push(entry);
      for (const part of parts) this.#settlePart(part);
    } finally {
      for (const part of parts) part.close();
    }
  }

  /** The last state of each key that was added or changed, in the order of noting. */
  *changes(): Generator<[Change, SqlValue[]]> {
    let place = 0;
    for (const row of this.#rows) {
      const change = CHANGES[this.#verdicts[place++] as number];
      if (change) yield [change, row.map(fromJson)];
    }
  }

  close(): void {
    this.#entries.close();
    this.#rows.close();
  }

  #note({ key, compared }: RowState, place: number | null): void {
    this.#entries.push([
      hash('sha256', key).slice(0, 32),
      Number.parseInt(hash('sha256', compared).slice(0, 12), 16),
      place,
    ]);
  }

  /** Decides the change for each key in `entries`, which must hold every entry of those keys. */
  #settlePart(entries: Iterable<Entry>): void {
    const totals = new Map<string, { count: number; digest: number; place: number | null }>();
    for (const [key, digest, place] of entries) {
      const total = totals.get(key) ?? { count: 0, digest: 0, place };
      const sign = place === null ? -1 : 1;
      total.count += sign;
      total.digest = (total.digest + sign * digest) % DIGEST_RANGE;
      total.place = place ?? total.place;
      totals.set(key, total);
    }
    for (const { count, digest, place } of totals.values()) {
      if (place !== null && (count > 0 || digest !== 0))
        this.#verdicts[place] = CHANGES.indexOf(count > 0 ? 'added' : 'updated');
    }
  }
}
