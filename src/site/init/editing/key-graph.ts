// The foreign keys of the whole database, as a graph. A delete reaches tables whether they get pages or not.

import {
  type CatalogColumn,
  listReferences,
  listTriggered,
  quoteTable,
  type Reference,
  readTableAsync,
  type TableName,
  type TableStructure,
} from '../../../db/catalog.js';
import type { Connection } from '../../../db/connection.js';
import { unlessRefused } from '../../../db/failures.js';
import { readDependents } from '../../../db/tables/dependents.js';
import { columnsNamed, isSameTable } from '../names.js';
import { fitsScript, rowidOf } from '../survey-table.js';

export interface KeyedTable {
  name: TableName;
  /** What follows FROM. */
  sql: string;
  structure: TableStructure;
  /** The quoted columns that tell its rows apart, and are never NULL. Empty if there are none. */
  identity: string[];
  /** The keys that refer to it, as far as a page can follow them. */
  referrers: Edge[];
  /** Whether other keys refer to it that a page cannot follow, as when this user may not read their tables. */
  hasHiddenReferrers: boolean;
  hasDeleteTriggers: boolean;
}

/** A foreign key, from the table that has it to the table that it refers to. */
export interface Edge extends Reference {
  from: KeyedTable;
  to: KeyedTable;
}

const isReadable = ({ name, rights }: CatalogColumn): boolean => rights.select && fitsScript(name);

const canRead = (structure: TableStructure, names: readonly string[]): boolean =>
  columnsNamed(structure, names).filter(isReadable).length === names.length;

function identityOf(db: Connection, structure: TableStructure): string[] {
  const key = structure.uniqueKeys.find(
    (names) => canRead(structure, names) && columnsNamed(structure, names).every(({ notNull }) => notNull),
  );
  if (key) return key.map((name) => db.quoteName(name));
  const rowid = rowidOf(structure);
  if (rowid) return [rowid.sql];
  return structure.columns.every(({ rights }) => rights.select) ? [...db.traits.rowAddress] : [];
}

/** Reads a table when it is first asked for, together with all that its cascades reach. */
export class KeyGraph {
  readonly #db: Connection;
  readonly #references: readonly Reference[];
  readonly #triggered: readonly TableName[];
  readonly #tables = new Map<string, KeyedTable | undefined>();
  readonly #linked = new Set<KeyedTable>();

  private constructor(db: Connection, references: readonly Reference[], triggered: readonly TableName[]) {
    this.#db = db;
    this.#references = references;
    this.#triggered = triggered;
  }

  static async of(db: Connection): Promise<KeyGraph> {
    return new KeyGraph(db, await listReferences(db), await listTriggered(db));
  }

  /** Undefined for a table that a page cannot read. */
  async withReferrers(name: TableName): Promise<KeyedTable | undefined> {
    const to = await this.#table(name);
    if (!to || this.#linked.has(to)) return to;
    this.#linked.add(to);
    for (const reference of this.#references.filter(({ target }) => isSameTable(target, name))) {
      const { table, columns, targetColumns, onDelete } = reference;
      const from = await (onDelete === 'cascade' ? this.withReferrers(table) : this.#table(table));
      if (from && canRead(from.structure, columns) && canRead(to.structure, targetColumns)) {
        to.referrers.push({ ...reference, from, to });
      } else to.hasHiddenReferrers = true;
    }
    return to;
  }

  async #table(name: TableName): Promise<KeyedTable | undefined> {
    const sql = quoteTable(this.#db, name);
    if (this.#tables.has(sql)) return this.#tables.get(sql);
    const structure = fitsScript(sql) ? await unlessRefused(readTableAsync(this.#db, name)) : undefined;
    const table = structure && {
      name,
      // A foreign key does not hold for the tables that inherit from its own.
      sql: structure.hasHeirs ? `ONLY ${sql}` : sql,
      structure,
      identity: identityOf(this.#db, structure),
      referrers: [],
      hasHiddenReferrers: false,
      hasDeleteTriggers: await this.#hasDeleteTriggers(name),
    };
    this.#tables.set(sql, table);
    return table;
  }

  async #hasDeleteTriggers(name: TableName): Promise<boolean> {
    if (!this.#triggered.some((one) => isSameTable(one, name))) return false;
    // Only a table that its bare name finds can be asked which event a trigger is for.
    return name.schema !== undefined || (await readDependents(this.#db, name.name)).deleteTriggers.length > 0;
  }
}
