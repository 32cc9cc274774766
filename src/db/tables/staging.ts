// What makes a load all or nothing on MySQL, where creating a table or an index commits.
//
// Rows for a new table go into a temporary one, which the server drops if the connection is lost. One last statement
// then creates the table with all of them. A key that has no unique index is matched through a temporary table too.
import { randomBytes } from 'node:crypto';
import { RowloomError } from '../../base/errors.js';
import type { TableStructure } from '../catalog.js';
import type { Connection } from '../connection.js';
import { definitionSQL, nameList, type TableDefinition } from './definitions.js';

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

/** Outside a transaction a savepoint is gone as soon as it is made. */
function isInTransaction(db: Connection): Promise<boolean> {
  return db.execAsync('SAVEPOINT rowloom_probe; RELEASE SAVEPOINT rowloom_probe').then(
    () => true,
    () => false,
  );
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

/** The temporary tables and settings of one load, on the connection of its transaction. */
export class Staging {
  readonly #tx: Connection;
  readonly #staged = new Map<TableTarget, string>();
  #formerMode: string | undefined;

  constructor(tx: Connection) {
    this.#tx = tx;
  }

  /** A server that is not strict cuts and rounds a value that doesn't fit, and says nothing. */
  async beStrict(): Promise<void> {
    const mode = String((await this.#tx.resultAsync('SELECT @@session.sql_mode')).rows[0]?.[0] ?? '');
    if (mode.includes('STRICT_')) return;
    this.#formerMode = mode;
    await this.#tx.runAsync('SET SESSION sql_mode = ?', [mode ? `${mode},STRICT_ALL_TABLES` : 'STRICT_ALL_TABLES']);
  }

  /** Creates a temporary table for the plan's rows, and gives its name. */
  async stage(plan: TableTarget): Promise<string> {
    const name = `rowloom_${randomBytes(8).toString('hex')}`;
    await this.#tx.execAsync(`CREATE TEMPORARY TABLE ${name} ${definitionSQL(this.#tx, plan)}`);
    this.#staged.set(plan, name);
    return name;
  }

  /** Moves the staged rows to their tables. Creating one commits, so those come last. */
  async publish(): Promise<void> {
    const tx = this.#tx;
    for (const [plan, name] of this.#staged) if (plan.structure) await this.#merge(plan, name);
    const created: string[] = [];
    const renames: string[] = [];
    const outdated: string[] = [];
    try {
      for (const [plan, name] of [...this.#staged].filter(([{ structure }]) => !structure)) {
        const table = plan.dropsOld ? `${name}_new` : plan.table;
        await tx.execAsync(`CREATE TABLE ${tx.quoteName(table)} ${definitionSQL(tx, plan)} SELECT * FROM ${name}`);
        created.push(table);
        if (!plan.dropsOld) continue;
        renames.push(`${tx.quoteName(plan.table)} TO ${name}_old, ${table} TO ${tx.quoteName(plan.table)}`);
        outdated.push(`${name}_old`);
      }
      // One statement renames all its tables or none.
      if (renames.length > 0) await tx.execAsync(`RENAME TABLE ${renames.join(', ')}`);
    } catch (error) {
      if (created.length > 0) await tx.execAsync(`DROP TABLE ${nameList(tx, created)}`).catch(() => {});
      throw error;
    }
    if (outdated.length > 0) await tx.execAsync(`DROP TABLE ${nameList(tx, outdated)}`);
  }

  /** Leaves the connection as it was, for its next user. If this fails, the connection is lost anyway. */
  async end(): Promise<void> {
    const ignore = (): void => {};
    for (const name of this.#staged.values()) await this.#tx.execAsync(`DROP TEMPORARY TABLE ${name}`).catch(ignore);
    if (this.#formerMode !== undefined)
      await this.#tx.runAsync('SET SESSION sql_mode = ?', [this.#formerMode]).catch(ignore);
  }

  /** Each join reads the table once, and finds its rows in the staged ones by their key. */
  async #merge({ table, columns, key }: TableTarget, staged: string): Promise<void> {
    const tx = this.#tx;
    const target = tx.quoteName(table);
    const names = columns.map(({ name }) => name);
    const pairs = (some: readonly string[]): string[] =>
      some.map((name) => `${target}.${tx.quoteName(name)} = ${staged}.${tx.quoteName(name)}`);
    const joined = `${target} STRAIGHT_JOIN ${staged} ON ${pairs(key).join(' AND ')}`;
    await tx.execAsync(`UPDATE ${joined} SET ${pairs(names).join(', ')}`);
    await tx.execAsync(`DELETE ${staged} FROM ${joined}`);
    await tx.execAsync(`INSERT INTO ${target} (${nameList(tx, names)}) SELECT ${nameList(tx, names)} FROM ${staged}`);
  }
}
