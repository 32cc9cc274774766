// Finds where the user's own tables hold the ids of channels and items.
import { listTables, quoteTable, readTableAsync, type TableName, type TableStructure } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import { unlessRefused } from '../../db/failures.js';

const STORE_TABLE = /^(?:channel|channel_login|item|item_pruned|rowloom_.*)$/i;

/** The table and column that a column's foreign key leads to. */
export function targetOf({ foreignKeys }: TableStructure, column: string): [table: string, column: string] | undefined {
  const key = foreignKeys.find(({ columns }) => columns.includes(column));
  return key && [key.target.name, key.targetColumns[key.columns.indexOf(column)] as string];
}

async function refersTo(tx: Connection, table: TableName, channelId: number): Promise<boolean> {
  const structure = await readTableAsync(tx, table);
  if (!structure) return false;
  for (const { name } of structure.columns) {
    const [target] = targetOf(structure, name) ?? [];
    // In another schema, a `channel_id` without a foreign key more likely refers to another program's channels.
    const holdsIds = target ? /^channel$/i.test(target) : /^channel_id$/i.test(name) && !table.schema;
    if (!holdsIds) continue;
    const sql = `SELECT 1 FROM ${quoteTable(tx, table)} WHERE ${tx.quoteName(name)} = ? LIMIT 1`;
    if (await tx.getAsync(sql, [channelId])) return true;
  }
  return false;
}

/** Whether a row of the user's refers to a channel, by a foreign key or else in a column named `channel_id`. */
export async function hasOwnRows(tx: Connection, channelId: number): Promise<boolean> {
  for (const table of await listTables(tx)) {
    if (table.isView || STORE_TABLE.test(table.name)) continue;
    // A column of that name may be of a type that can't be compared with an id.
    if (await unlessRefused(tx.transactionAsync((inner) => refersTo(inner, table, channelId)))) return true;
  }
  return false;
}
