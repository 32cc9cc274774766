// Brings along what a user has added to a SQLite store: tables, and the indexes, views and triggers that go with them.
import { batchesOf } from '../../db/batches.js';
import { readTable, type TableStructure } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { SqlValue } from '../../db/driver.js';
import { unlessRefused } from '../../db/failures.js';
import { insertSQL } from '../../db/tables/definitions.js';
import { targetOf } from '../store/own-rows.js';
import { withNewOrExistingStore } from '../store/store.js';
import type { Merge } from './items.js';

interface Definition {
  type: string;
  name: string;
  /** The table of an index or a trigger. */
  owner: string;
  sql: string;
}

/** Triggers come after the rows, which must not set them off again. A virtual table makes its own shadow tables. */
const DEFINITIONS = `SELECT type, name, tbl_name AS owner, sql FROM sqlite_schema
  WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*' AND name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')
  ORDER BY instr('table index view trigger', type), rowid`;

const columnsOf = (db: Connection, table: string): string[] =>
  readTable(db, table)?.columns.map(({ name }) => name) ?? [];

/**
 * What the source has and a new store does not. `columns` are those added to Rowloom's tables, such as `item.rating`.
 */
function additionsTo(source: Connection): Promise<{ definitions: Definition[]; columns: string[] }> {
  const all = source.all<Definition>(DEFINITIONS);
  return withNewOrExistingStore(':memory:', async (empty) => {
    await empty.upgrade();
    const ours = new Set(empty.db.all<Definition>(DEFINITIONS).map(({ name }) => name));
    const addedTo = ({ name }: Definition): string[] => {
      const usual = columnsOf(empty.db, name);
      return columnsOf(source, name).flatMap((column) => (usual.includes(column) ? [] : `${name}.${column}`));
    };
    return {
      definitions: all.filter(({ name }) => !ours.has(name)),
      columns: all.filter(({ type, name }) => type === 'table' && ours.has(name)).flatMap(addedTo),
    };
  });
}

type NewIds = Merge['itemIds'];

/** The new ids for a column that holds those of items or channels, by its chain of foreign keys or else by its name. */
function newIdsFor(merge: Merge, table: string, column: string, passed: string[] = []): NewIds | undefined {
  const place = `${table}.${column}`.toLowerCase();
  if (place === 'item.item_id') return merge.itemIds;
  if (place === 'channel.channel_id') return merge.channelIds;
  const structure = readTable(merge.source, table);
  if (!structure || passed.includes(place)) return undefined;
  const target = targetOf(structure, column);
  if (target) return newIdsFor(merge, ...target, [...passed, place]);
  if (/^item_id$/i.test(column)) return merge.itemIds;
  return /^channel_id$/i.test(column) ? merge.channelIds : undefined;
}

/** The value with its new id. The id of a deleted row is made negative, since it may be another row's in the target. */
function renumbered(value: SqlValue, newIds: NewIds | undefined): SqlValue {
  if (!newIds) return value;
  const isText = typeof value === 'string';
  const id = isText && /^[1-9]\d{0,14}$/.test(value) ? Number(value) : value;
  if (typeof id !== 'number') return value;
  const newId = newIds.get(id) ?? -Math.abs(id);
  return isText ? String(newId) : newId;
}

async function copyRows(merge: Merge, table: string): Promise<void> {
  const { source, tx } = merge;
  const structure = readTable(source, table) as TableStructure;
  const columns = structure.columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => name);
  const newIds = columns.map((column) => newIdsFor(merge, table, column));
  const insert = insertSQL(tx, { table, columns, key: [] }, 1);
  const list = columns.map((column) => source.quoteName(column)).join();
  const cursor = await source.cursor(`SELECT ${list} FROM ${source.quoteName(table)}`);
  for await (const rows of batchesOf(cursor)) {
    for (const row of rows)
      tx.run(
        insert,
        row.map((value, at) => renumbered(value, newIds[at])),
      );
  }
}

/**
 * Copies the user's additions, and returns the names of those that it could not copy: columns added to Rowloom's
 * tables, anything whose name is taken in the target, and everything if the target is a server.
 */
export async function mergeOwnTables(merge: Merge): Promise<string[]> {
  const { source, tx } = merge;
  const { definitions, columns: left } = await additionsTo(source);
  // SQLite accepts a view or a trigger that names what is missing, and fails only when it is used.
  const needsLeft = (sql: string): boolean =>
    left.some((name) => sql.toLowerCase().includes(name.replace(/^.*\./, '').toLowerCase()));
  for (const { type, name, owner, sql } of definitions) {
    if (left.includes(owner)) continue;
    const copy = async (): Promise<boolean> => {
      tx.exec(sql);
      if (type === 'table') await copyRows(merge, name);
      return true;
    };
    // The rows of a virtual table may be another table's, or outside the file.
    const isPortable =
      tx.traits.isEmbedded && !/^create\s+virtual\b/i.test(sql) && (type === 'table' || !needsLeft(sql));
    if (!(isPortable && (await unlessRefused(tx.transactionAsync(copy))))) left.push(name);
  }
  return left;
}
