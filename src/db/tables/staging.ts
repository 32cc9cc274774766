// What makes a load all or nothing on MySQL, where creating a table or an index commits.
//
// Rows for a new table go into a temporary one, which the server drops if the connection is lost. One last statement
// then creates the table with all of them. A key that has no unique index is matched through a temporary table too.
import { randomBytes } from 'node:crypto';
import { RowloomError } from '../../base/errors.js';
import { type TableStructure, takenNames } from '../catalog.js';
import type { Connection } from '../connection.js';
import { isOutage, problemOf } from '../failures.js';
import { isInTransaction } from '../transaction-probe.js';
import { type Destination, definitionSQL, keyTypeSQL, nameList, type TableDefinition } from './definitions.js';

const ENGINE = `SELECT t.engine FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
  WHERE t.table_schema = DATABASE() AND t.table_name = ? AND e.transactions <> 'YES'`;

/** A table that is about to be filled. */
interface TableTarget extends TableDefinition {
  table: string;
  /** Undefined if the table has yet to be created. */
  structure: TableStructure | undefined;
  /** Whether a table of that name exists, and is to be replaced. */
  dropsOld: boolean;
}

/** Refuses a load that could not be undone, or that would commit the caller's own work. */
export async function checkUndoable(db: Connection, { table, structure }: TableTarget): Promise<void> {
  if (!structure) {
    if (!(await isInTransaction(db))) return;
    const problem = `Creating "${table}" would commit the transaction that is open, since MySQL cannot undo it.`;
    throw new RowloomError('UNSUPPORTED', `${problem} Load outside the transaction, or create the table first.`);
  }
  const [engine] = (await db.resultAsync(ENGINE, [table])).rows[0] ?? [];
  if (engine === undefined) return;
  const problem = `The table "${table}" uses ${engine}, which cannot undo a load that fails.`;
  throw new RowloomError(
    'UNSUPPORTED',
    `${problem} Change it with: ALTER TABLE ${db.quoteName(table)} ENGINE = InnoDB`,
  );
}

const temporaryName = (): string => `rowloom_${randomBytes(8).toString('hex')}`;

/**
 * Definitions for the key columns whose own types would not do in a staged table: long text and bytes cannot be
 * indexed, and a collation may treat two keys as one. Other columns keep their types.
 */
function stagedKeySQL(tx: Connection, { columns }: TableStructure, key: readonly string[]): string[] {
  return columns.flatMap(({ name, holds }) => {
    const isText = holds.kind === 'json' || (holds.kind === 'text' && !holds.choices);
    const kind = isText ? 'text' : holds.kind === 'bytes' && !holds.isPadded && 'bytes';
    return kind && key.includes(name) ? `${tx.quoteName(name)} ${keyTypeSQL(kind, tx.dialect, key.length)}` : [];
  });
}

/**
 * A table that is being replaced. The new table is named `${staged}_new` before the swap, and the old one
 * `${staged}_old` after it.
 */
interface Swap {
  table: string;
  staged: string;
}

/** The temporary tables of one load, on the connection of its transaction. */
export class Staging {
  readonly #tx: Connection;
  readonly #temporary: string[] = [];
  /** The tables that have yet to be created, and where their rows are. */
  readonly #pending = new Map<TableTarget, string>();

  constructor(tx: Connection) {
    this.#tx = tx;
  }

  /** Creates a temporary table for the rows of a table that `publish` will create, and gives its name. */
  async stageNew(plan: TableTarget): Promise<string> {
    const name = await this.#create(definitionSQL(this.#tx, plan));
    this.#pending.set(plan, name);
    return name;
  }

  /** Creates a temporary table for rows that `merge` will move, and gives its name. It has the table's own types. */
  stageChanges({ table, columns, key }: Destination, structure: TableStructure): Promise<string> {
    const tx = this.#tx;
    const definitions = [...stagedKeySQL(tx, structure, key), `PRIMARY KEY (${nameList(tx, key)})`];
    // The outer join lets each column be NULL, for the table's own numbering or triggers to fill.
    const source = `(SELECT 1 AS ${temporaryName()}) ${temporaryName()} LEFT JOIN ${tx.quoteName(table)} ON FALSE`;
    return this.#create(
      `(${definitions.join(', ')}) CHARACTER SET utf8mb4 SELECT ${nameList(tx, columns)} FROM ${source} LIMIT 0`,
    );
  }

  /** Each join reads the table once, and finds its rows in the staged ones by their key. */
  async merge(destination: Destination, staged: string): Promise<void> {
    const tx = this.#tx;
    const [target, list] = [tx.quoteName(destination.table), nameList(tx, destination.columns)];
    const pairs = (names: readonly string[]): string[] =>
      names.map((name) => `${target}.${tx.quoteName(name)} = ${staged}.${tx.quoteName(name)}`);
    const joined = `${target} STRAIGHT_JOIN ${staged} ON ${pairs(destination.key).join(' AND ')}`;
    await tx.execAsync(`UPDATE ${joined} SET ${pairs(destination.columns).join(', ')}`);
    await tx.execAsync(`DELETE ${staged} FROM ${joined}`);
    // An INSERT that leaves out a required column is refused even if it has no rows.
    if (!(await tx.getAsync(`SELECT 1 FROM ${staged} LIMIT 1`))) return;
    await tx.execAsync(`INSERT INTO ${target} (${list}) SELECT ${list} FROM ${staged}`);
  }

  /** Creates the new tables with their rows. That commits, so it comes last. */
  async publish(): Promise<void> {
    const tx = this.#tx;
    const created: string[] = [];
    const swaps: Swap[] = [];
    try {
      for (const [plan, staged] of this.#pending) {
        const table = plan.dropsOld ? `${staged}_new` : plan.table;
        // A user who may not drop tables finds out now, and is not left with a spare one.
        if (plan.dropsOld) await tx.execAsync(`DROP TABLE IF EXISTS ${table}`);
        await tx.execAsync(`CREATE TABLE ${tx.quoteName(table)} ${definitionSQL(tx, plan)} SELECT * FROM ${staged}`);
        created.push(table);
        if (plan.dropsOld) swaps.push({ table: plan.table, staged });
      }
      if (swaps.length > 0) await this.#replaceOld(swaps);
    } catch (error) {
      if (created.length > 0) await tx.execAsync(`DROP TABLE IF EXISTS ${nameList(tx, created)}`).catch(() => {});
      throw error;
    }
  }

  /** Leaves the connection as it was, for its next user. If this fails, the connection is lost anyway. */
  async end(): Promise<void> {
    for (const name of this.#temporary) await this.#tx.execAsync(`DROP TEMPORARY TABLE ${name}`).catch(() => {});
  }

  async #create(definition: string): Promise<string> {
    const name = temporaryName();
    await this.#tx.execAsync(`CREATE TEMPORARY TABLE ${name} ${definition}`);
    this.#temporary.push(name);
    return name;
  }

  /** One statement renames all its tables or none. */
  #swap(swaps: readonly Swap[], outgoing: 'old' | 'new', incoming: 'old' | 'new'): Promise<void> {
    const renames = swaps.map(({ table, staged }) => {
      const name = this.#tx.quoteName(table);
      return `${name} TO ${staged}_${outgoing}, ${staged}_${incoming} TO ${name}`;
    });
    return this.#tx.execAsync(`RENAME TABLE ${renames.join(', ')}`);
  }

  /** A foreign key that the catalogue hides from this user shows only when its table can't be dropped. */
  async #replaceOld(swaps: readonly Swap[]): Promise<void> {
    const tx = this.#tx;
    await this.#swap(swaps, 'old', 'new');
    try {
      await tx.execAsync(`DROP TABLE ${swaps.map(({ staged }) => `${staged}_old`).join(', ')}`);
    } catch (cause) {
      if (isOutage(cause)) throw cause;
      // MySQL drops all the tables or none, but MariaDB drops those that it can.
      const left = await takenNames(
        tx,
        swaps.map(({ staged }) => `${staged}_old`),
      );
      const kept = swaps.filter(({ staged }) => left.includes(`${staged}_old`));
      if (kept.length > 0) await this.#swap(kept, 'new', 'old');
      const names = (some: readonly Swap[]): string => some.map(({ table }) => `"${table}"`).join(', ');
      const done = swaps.filter((swap) => !kept.includes(swap));
      const problem = `Cannot recreate ${names(kept)}. ${problemOf(cause as RowloomError)}`;
      const outcome = done.length > 0 ? `Only ${names(done)} changed.` : 'Nothing changed.';
      throw new RowloomError('SCHEMA', `${problem} ${outcome} Update the rows with --key, or name another table.`, {
        cause,
      });
    }
  }
}
