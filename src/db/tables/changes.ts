// Tells a program which rows a write by key has added or changed. The rows are read back before and after they are
// written, so the database itself says what it has stored, whatever it rounded, respelled, generated or skipped.

import { hash } from 'node:crypto';
import { isAsyncFunction } from 'node:util/types';
import { RowloomError } from '../../base/errors.js';
import { isThenable } from '../../base/promises.js';
import { batchesOf } from '../batches.js';
import type { CatalogColumn } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { Result, Row, SqlValue } from '../driver.js';
import type { Steps } from '../steps.js';
import { toRow } from '../values.js';
import { ChangeLog, encoded, type RowState } from './change-log.js';
import { type Destination, updatedColumns } from './definitions.js';
import type { StoredRow } from './inserts.js';
import type { Matcher } from './matching.js';

/** A row that was stored by its key, and that is new or differs from the one before it. */
export interface RowChange {
  change: 'added' | 'updated';
  /** With all of the table's columns, as a query gives them. */
  row: Row;
}

export type OnRow = (change: RowChange) => unknown;

/** A table whose rows are read. `catalog` is empty if it has just been made. */
export interface Watched {
  destination: Destination;
  catalog: readonly CatalogColumn[];
}

/**
 * To put its rows in order, a look-up compares each row with every key. That is quadratic, so the number stays small.
 */
const KEYS_PER_LOOK_UP = 64;

export function checkOnRow(onRow: OnRow | undefined, key: string | readonly string[] | undefined): void {
  if (!onRow || [key ?? []].flat().length > 0) return;
  throw new RowloomError(
    'ARGUMENT',
    "onRow needs a key, by which it knows a row again. Pass one, such as { key: 'id' }.",
  );
}

const cannotWait = (outcome: string): RowloomError =>
  new RowloomError(
    'NEEDS_ASYNC',
    `insertInto() cannot wait for the promise of onRow, ${outcome}. Use: await insertIntoAsync()`,
  );

/** A name for the lock on a table, which is short and needs no quotes. */
const lockName = (table: string): string => hash('sha256', table).slice(0, 16);

/**
 * A query whose columns are the index of the first of `tests` that a row meets, then `weights`, then the row. The tests
 * appear twice in it, so their values must be bound twice.
 */
function lookUpSQL(db: Connection, { destination, catalog }: Watched, tests: string[], weights: string[]): string {
  const table = db.quoteName(destination.table);
  const order = `CASE ${tests.map((test, at) => `WHEN ${test} THEN ${at}`).join(' ')} END`;
  // A star would leave out MySQL's invisible columns, which may be among those written.
  const columns = catalog.length > 0 ? catalog.map(({ name }) => db.quoteName(name)) : [`${table}.*`];
  // PostgreSQL lets only a user who may update rows lock them.
  const lock = updatedColumns(destination).length > 0 ? db.traits.locksRows : db.traits.readsLatestRows;
  const from = `${destination.leavesHeirs ? 'ONLY ' : ''}${table}`;
  return `SELECT ${[order, ...weights, ...columns].join(', ')} FROM ${from} WHERE ${tests.join(' OR ')}${lock}`;
}

/** The changes that one transaction makes to one table. */
export class RowChanges {
  readonly #log = new ChangeLog();
  readonly #key: readonly string[];
  /** Only the columns that are written count, so a time that a trigger sets on every update is no change. */
  readonly #compared: readonly string[];
  #columns: readonly string[] = [];
  #hasReadTable = false;

  constructor({ key, columns }: Pick<Destination, 'key' | 'columns'>) {
    this.#key = key;
    this.#compared = columns;
  }

  /** Notes all the rows of a table, for writes that `lookUp` can't follow. */
  async readTable(db: Connection, table: string, when: 'before' | 'after'): Promise<void> {
    this.#hasReadTable = true;
    const cursor = await db.cursor(`SELECT * FROM ${db.quoteName(table)}${db.traits.readsLatestRows}`);
    for await (const rows of batchesOf(cursor)) {
      const stateOf = this.#stateReader(cursor.columns, 0);
      for (const row of rows) {
        if (when === 'before') this.#log.noteBefore(stateOf(row));
        else this.#log.noteAfter(stateOf(row));
      }
    }
  }

  /** The stored rows that have the keys of `rows`, in that order. They are locked against other writers. */
  *lookUp(db: Connection, watched: Watched, matcher: Matcher, rows: readonly StoredRow[]): Steps<RowState[]> {
    const weights = this.#weights(db, watched);
    // SQLite has no round trips to save, and uses no index for an OR of conditions that have a COLLATE.
    const most = db.traits.isEmbedded ? 1 : KEYS_PER_LOOK_UP;
    const sqlByCount: string[] = [];
    const found = new Map<string, RowState>();
    let stateOf: ((values: SqlValue[]) => RowState) | undefined;
    for (let start = 0; start < rows.length; ) {
      // Powers of two keep the number of distinct prepared statements small.
      const count = Math.min(most, 2 ** Math.floor(Math.log2(rows.length - start)));
      const values = rows.slice(start, start + count).flatMap((row) => matcher.valuesOf(row));
      sqlByCount[count] ??= lookUpSQL(db, watched, new Array(count).fill(matcher.sql), weights);
      const result: Result = yield { sql: sqlByCount[count] as string, bindings: [...values, ...values] };
      stateOf ??= this.#stateReader(result.columns, 1 + weights.length);
      for (const row of result.rows.sort(([one], [other]) => Number(one) - Number(other))) {
        const state = stateOf(row);
        found.set(state.key, state);
      }
      start += count;
    }
    return [...found.values()];
  }

  /** Takes what `lookUp` gave on either side of one write. */
  note(before: readonly RowState[], after: readonly RowState[]): void {
    const former = new Map(before.map((state) => [state.key, state]));
    for (const state of after) {
      const old = former.get(state.key);
      if (old?.compared === state.compared) continue;
      if (old) this.#log.noteBefore(old);
      this.#log.noteAfter(state);
    }
  }

  /** Call it before the commit, since it may need room on disk and so may fail. */
  settle(): void {
    this.#log.settle();
  }

  *[Symbol.iterator](): Generator<RowChange> {
    for (const [change, values] of this.#log.changes()) yield { change, row: toRow(this.#columns, values) };
  }

  close(): void {
    this.#log.close();
  }

  /**
   * SQL that identifies a row by the collation weights of its key. It is needed only on MySQL, when no column but the
   * key is written: the upsert then writes the key again and may change its case, so the text would not identify the
   * row.
   */
  #weights(db: Connection, { destination, catalog }: Watched): string[] {
    if (db.dialect !== 'mysql' || this.#hasReadTable || this.#compared.length > this.#key.length) return [];
    return destination.key.map((key) => {
      const name = db.quoteName(key);
      const isText = catalog.every((column) => column.name !== key || column.holds.kind === 'text');
      const weight = `WEIGHT_STRING(IF(${name} = RTRIM(${name}), RTRIM(${name}), ${name}))`;
      return isText ? weight : name;
    });
  }

  /**
   * Gives a function that reads a result's row, whose first `extra` columns are its order and any weights. A key or
   * compared column that the result lacks counts as NULL.
   */
  #stateReader(names: readonly string[], extra: number): (values: SqlValue[]) => RowState {
    const columns = names.slice(extra);
    const placeOf = (name: string): number =>
      columns.includes(name)
        ? columns.indexOf(name)
        : columns.findIndex((one) => one.toLowerCase() === name.toLowerCase());
    const [key, compared] = [this.#key.map(placeOf), this.#compared.map(placeOf)];
    this.#columns = columns;
    return (values) => {
      const row = values.slice(extra);
      const at = (place: number): SqlValue => row[place] ?? null;
      return {
        key: encoded(extra > 1 ? values.slice(1, extra) : key.map(at)),
        compared: encoded(compared.map(at)),
        row,
      };
    };
  }
}

/** Starts to record the changes to the table. Call it once. It gives undefined if there is no `onRow`. */
export type Follow = (written: Pick<Destination, 'key' | 'columns'>) => RowChanges | undefined;

/**
 * Runs `work` in a transaction, and then calls `onRow` for each change that it followed. Such transactions on one table
 * take turns, so that two programs which bring the same new row do not both hear that it was added.
 */
export async function transactAndTell<T>(
  db: Connection,
  table: string,
  onRow: OnRow | undefined,
  work: (tx: Connection, follow: Follow) => Promise<T>,
): Promise<T> {
  if (!onRow) return db.transactionAsync((tx) => work(tx, () => undefined));
  let changes: RowChanges | undefined;
  try {
    const result = await db.transactionInTurn(lockName(table), async (tx) => {
      const value = await work(tx, (written) => {
        changes = new RowChanges(written);
        return changes;
      });
      changes?.settle();
      return value;
    });
    for (const change of changes ?? []) await onRow(change);
    return result;
  } finally {
    changes?.close();
  }
}

/** `transactAndTell`, without waiting. For SQLite only. */
export function transactAndTellSync(db: Connection, onRow: OnRow | undefined, work: (follow: Follow) => void): void {
  if (isAsyncFunction(onRow)) throw cannotWait('so it has stored nothing');
  let changes: RowChanges | undefined;
  try {
    db.transaction(() => {
      work((written) => {
        changes = onRow && new RowChanges(written);
        return changes;
      });
      changes?.settle();
    });
    for (const change of changes ?? []) {
      const answer = onRow?.(change);
      if (!isThenable(answer)) continue;
      // Nobody else has this promise, so without a handler its rejection would end the process.
      Promise.resolve(answer).catch(() => {});
      throw cannotWait('so it has stored the rows and told only the first');
    }
  } finally {
    changes?.close();
  }
}
