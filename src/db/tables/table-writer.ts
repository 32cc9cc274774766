// Stores batches of rows in one table, inside a transaction, and counts those that the table took.
//
// A batch is first stored in as few statements as possible. If the database refuses one, the batch is undone and stored
// a row at a time: by an UPDATE of the row that has its key, or else by an INSERT. That finds the row at fault. It also
// handles two cases in which an upsert fails: updating some columns of a row whose other columns are NOT NULL, and
// writing to a table that has rules.
import { RowloomError } from '../../base/errors.js';
import type { CatalogColumn } from '../catalog.js';
import type { Connection } from '../connection.js';
import { obstacleOf, violationOf } from '../failures.js';
import { runSteps, runStepsAsync, type Steps } from '../steps.js';
import type { RowState } from './change-log.js';
import type { RowChanges } from './changes.js';
import { type Destination, insertSQL, updatedColumns } from './definitions.js';
import { type Habits, readHabits, sqliteHabits, totalChanges } from './habits.js';
import { inBatches, insertMany, type StoredRow, storedCount } from './inserts.js';
import { Matcher } from './matching.js';
import { Sequences } from './sequences.js';
import { TimeKeys } from './time-keys.js';

/** Makes the error for the row at `index` of a batch. */
export type Blame = (cause: RowloomError, index: number, row: StoredRow) => RowloomError;

export interface WriterOptions {
  /**
   * Behave as a plain INSERT does: a column that is GENERATED ALWAYS is not overridden. A failed batch is also not sent
   * to a server again, since its table may be one that cannot roll back.
   */
  isPlainInsert?: boolean;
  /** The columns of a table that was there before. */
  catalog?: readonly CatalogColumn[] | undefined;
  /** Records the stored rows before and after each write. */
  changes?: RowChanges | undefined;
}

/**
 * The caller's faster way to insert a batch on SQLite. `rows` is undefined unless the writer has had to build them, in
 * which case their keys may have been respelled.
 */
type InsertAll = (rows: readonly StoredRow[] | undefined) => number;

const isRequired = (column: CatalogColumn): boolean =>
  column.notNull && column.default === undefined && !column.isGenerated && !column.isAutoNumbered;

const isAboutRow = (error: unknown): error is RowloomError =>
  error instanceof RowloomError && (error.code === 'SQL' || error.code === 'PARAMETER') && !obstacleOf(error);

export class TableWriter {
  readonly destination: Destination;
  readonly sequences: Sequences;
  /** The rows so far that the table added or updated, or already had. */
  stored = 0;
  /**
   * The rows that the table's own ON CONFLICT REPLACE has deleted to make room. Only a load with no key lets that
   * happen.
   */
  replaced = 0;
  readonly #db: Connection;
  readonly #habits: Habits;
  readonly #isPlainInsert: boolean;
  /** Whether only statements of single rows can tell what became of each. */
  readonly #needsSingleRows: boolean;
  /**
   * Whether no row can be inserted, because a required column is not written. Always false on a server, where a trigger
   * might fill that column.
   */
  readonly #onlyUpdates: boolean;
  readonly #catalog: readonly CatalogColumn[];
  readonly #changes: RowChanges | undefined;
  readonly #timeKeys: TimeKeys | undefined;
  #keyMatcher: Matcher | undefined;

  private constructor(
    db: Connection,
    given: Destination,
    habits: Habits,
    sequences: Sequences,
    options: WriterOptions,
  ) {
    const fixedColumns = options.isPlainInsert
      ? []
      : habits.fixedColumns.filter((name) => given.columns.includes(name));
    this.#db = db;
    this.#habits = habits;
    this.#isPlainInsert = options.isPlainInsert ?? false;
    this.sequences = sequences;
    const overrulesReplace = habits.replacesRows && given.key.length > 0;
    this.destination = { ...given, fixedColumns, overrulesReplace, leavesHeirs: habits.hasHeirs };
    const countHidesSkips = habits.maySkipRows && updatedColumns(this.destination).length === 0;
    const hasFixedNonKey = fixedColumns.some((name) => !given.key.includes(name));
    this.#catalog = options.catalog ?? [];
    const lacksRequired = this.#catalog.some((column) => isRequired(column) && !given.columns.includes(column.name));
    this.#onlyUpdates = db.traits.isEmbedded && given.key.length > 0 && lacksRequired;
    this.#needsSingleRows =
      habits.isUncounted || this.#onlyUpdates || (given.key.length > 0 && (countHidesSkips || hasFixedNonKey));
    this.#changes = options.changes;
    this.#timeKeys = TimeKeys.of(db, this.destination, this.#catalog, () => this.#matcher);
  }

  static async open(db: Connection, destination: Destination, options: WriterOptions = {}): Promise<TableWriter> {
    const habits = await readHabits(db, destination.table);
    return new TableWriter(
      db,
      destination,
      habits,
      await Sequences.of(db, destination.columns, habits.sequences),
      options,
    );
  }

  /** `open`, without waiting. For SQLite only. */
  static openSync(db: Connection, destination: Destination, options: WriterOptions = {}): TableWriter {
    return new TableWriter(db, destination, sqliteHabits(db, destination.table), new Sequences(db), options);
  }

  /** For SQLite. `insertAll` is the caller's own way to insert the rows, and says how many the table took. */
  write(make: () => readonly StoredRow[], blame: Blame, insertAll?: InsertAll): void {
    const made = this.#timeKeys?.respell(make()) ?? (this.#changes && make());
    const rows = made ? () => made : make;
    const before = made && runSteps(this.#db, this.#lookUp(made));
    this.#store(rows, blame, () => (insertAll ? insertAll(made) : this.#insertAll(rows())));
    if (before) this.#changes?.note(before, runSteps(this.#db, this.#lookUp(made)));
  }

  /** For a server. */
  async writeAsync(rows: readonly StoredRow[], blame: Blame): Promise<void> {
    if (!this.#changes) return this.#storeAsync(rows, blame);
    const before = await this.#db
      .transactionAsync((savepoint) => runStepsAsync(savepoint, this.#lookUp(rows)))
      .catch(async (error: unknown) => {
        // A key of the wrong type already fails in the look-up, which cannot say in which row. Storing the rows gives
        // the error with its row.
        if (isAboutRow(error)) await this.#storeAsync(rows, blame);
        throw error;
      });
    await this.#storeAsync(rows, blame);
    this.#changes.note(before, await runStepsAsync(this.#db, this.#lookUp(rows)));
  }

  get #matcher(): Matcher {
    this.#keyMatcher ??= new Matcher(this.#db, this.destination, this.destination.key, this.#catalog);
    return this.#keyMatcher;
  }

  *#lookUp(rows: readonly StoredRow[]): Steps<RowState[]> {
    const watched = { destination: this.destination, catalog: this.#catalog };
    return this.#changes ? yield* this.#changes.lookUp(this.#db, watched, this.#matcher, rows) : [];
  }

  #store(rows: () => readonly StoredRow[], blame: Blame, insertAll: () => number): void {
    const db = this.#db;
    let failure: unknown;
    if (!this.#needsSingleRows) {
      try {
        const isCounted = this.#habits.replacesRows && this.destination.key.length === 0 && !this.#isPlainInsert;
        const before = isCounted ? this.#count() : 0;
        const stored = db.transaction(insertAll);
        this.stored += stored;
        if (isCounted) this.replaced += Math.max(0, before + stored - this.#count());
        return;
      } catch (error) {
        // A constraint or trigger may have ended the transaction, and rows stored now would stay.
        if (!isAboutRow(error) || !db.binding?.inTransaction) throw error;
        failure = error;
      }
    }
    if (this.destination.overrulesReplace && !this.#onlyUpdates && this.#storesWithoutOverruling(rows())) return;
    for (const [index, row] of rows().entries()) {
      try {
        if (runSteps(db, this.#storeOne(row, failure))) this.stored++;
      } catch (error) {
        throw isAboutRow(error) ? blame(error, index, row) : error;
      }
    }
  }

  async #storeAsync(rows: readonly StoredRow[], blame: Blame): Promise<void> {
    const db = this.#db;
    let failure: unknown;
    this.sequences.note(rows);
    if (this.#isPlainInsert) return this.#insertInBatches(db, rows);
    if (!this.#needsSingleRows) {
      try {
        return await db.transactionAsync((savepoint) => this.#insertInBatches(savepoint, rows));
      } catch (error) {
        if (!isAboutRow(error)) throw error;
        failure = error;
      }
    }
    for (const [index, row] of rows.entries()) {
      try {
        if (await runStepsAsync(db, this.#storeOne(row, failure))) this.stored++;
      } catch (error) {
        throw isAboutRow(error) ? blame(error, index, row) : error;
      }
    }
  }

  #count(): number {
    return Number(this.#db.result(`SELECT count(*) FROM ${this.#db.quoteName(this.destination.table)}`).rows[0]?.[0]);
  }

  /**
   * OR ABORT also overrules the table's other ON CONFLICT clauses, and those in its triggers. So the rows are tried
   * without it, and stay if the count shows that none took the place of another.
   */
  #storesWithoutOverruling(rows: readonly StoredRow[]): boolean {
    const db = this.#db;
    const upsert = insertSQL(db, { ...this.destination, overrulesReplace: false }, 1);
    try {
      this.stored += db.transaction(() => {
        let [expected, stored] = [this.#count(), 0];
        for (const row of rows) {
          const isNew = !db.get(this.#matcher.findSQL, this.#matcher.valuesOf(row));
          const { changes } = db.run(upsert, row);
          expected += isNew ? changes : 0;
          stored += isNew ? changes : storedCount(db, this.destination, 1, changes);
        }
        if (this.#count() < expected) throw new RowloomError('SQL', 'A row has replaced another.');
        return stored;
      });
      return true;
    } catch (error) {
      if (!isAboutRow(error) || !db.binding?.inTransaction) throw error;
      return false;
    }
  }

  /** SQLite has no round trips to save. */
  #insertAll(rows: readonly StoredRow[]): number {
    const sql = insertSQL(this.#db, this.destination, 1);
    let changes = 0;
    for (const row of rows) changes += this.#db.run(sql, row).changes;
    return storedCount(this.#db, this.destination, rows.length, changes);
  }

  async #insertInBatches(db: Connection, rows: readonly StoredRow[]): Promise<void> {
    let stored = 0;
    for (const batch of inBatches(rows)) stored += await insertMany(db, this.destination, batch);
    this.stored += stored;
  }

  /** Says whether the table took the row. `failure` is that of its batch. */
  *#storeOne(row: StoredRow, failure: unknown): Steps<boolean> {
    // A trigger refused the batch. If that was an INSERT trigger, an UPDATE would bypass it, so the upsert is repeated.
    if (failure && violationOf(failure)?.kind === 'raised') {
      const { changes } = yield { sql: insertSQL(this.#db, this.destination, 1), bindings: row };
      return storedCount(this.#db, this.destination, 1, changes) > 0;
    }
    const wasUpdated = this.destination.key.length > 0 ? yield* this.#update(row) : undefined;
    if (wasUpdated !== undefined) return wasUpdated;
    const insert = { sql: insertSQL(this.#db, { ...this.destination, key: [] }, 1), bindings: row };
    if (!this.#habits.isUncounted) return (yield insert).changes > 0;
    const before = yield* totalChanges();
    yield insert;
    return (yield* totalChanges()) !== before;
  }

  /** Says whether the table took the row, or gives undefined if it has none with that key. */
  *#update(row: StoredRow): Steps<boolean | undefined> {
    const { columns, key, fixedColumns = [] } = this.destination;
    // A row that differs in a fixed column is not found, and so clashes on its key.
    const matcher = fixedColumns.every((name) => key.includes(name))
      ? this.#matcher
      : new Matcher(this.#db, this.destination, [...new Set([...key, ...fixedColumns])], this.#catalog);
    const changed = updatedColumns(this.destination);
    // In a comparison MySQL reads '1x' as 1, and only a write refuses it. So with no other column to update, the key is
    // written.
    const updated = changed.length === 0 && this.#db.traits.readsAnyTextAsNumber ? key : changed;
    if (updated.length > 0) {
      const values = updated.map((name) => row[columns.indexOf(name)] ?? null);
      const { changes } = yield { sql: matcher.updateSQL(updated), bindings: [...values, ...matcher.valuesOf(row)] };
      if (changes > 0) return true;
      if (!this.#habits.maySkipRows) return undefined;
    }
    const { rows } = yield { sql: matcher.findSQL, bindings: matcher.valuesOf(row) };
    return rows.length > 0 ? updated.length === 0 : undefined;
  }
}
