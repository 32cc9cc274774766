import type { Connection } from '../../db/connection.js';
import type { ItemKey } from '../identity.js';
import type { Item, ItemImage } from '../model.js';

/** An item as it is written: a new row, or the new state of the row `item_id`. */
export interface ItemRow extends Item, ItemKey {
  item_id: number | null;
  sort_override: string | null;
  images: ItemImage[];
  excerpt: string | null;
  /** The plain text that search covers. */
  body: string;
}

/** All that the feed store does differently on each database. */
export interface StoreDialect {
  /** The file in the package's root that creates the current schema. */
  schemaFile: string;
  /** Run before the first write, on a connection that is ours alone. */
  tuning?: string;
  /** Ends a SELECT whose rows the transaction goes on to change. */
  forUpdate: string;
  /** The same, for rows that it deletes: no other row can come to refer to them meanwhile. */
  forDelete: string;
  /** The same, passing over rows that another transaction holds. */
  skipLocked: string;
  /** An SQL test that `column` is among the values of the JSON array in `parameter`. */
  among(column: string, parameter: string, type: 'text' | 'bigint'): string;
  /** The same test for any of several columns of text. */
  anyAmong(columns: readonly string[], parameter: string): string;
  /** SQL for a table of the `key` and `value` texts in the JSON object in `parameter`. */
  jsonEntries(parameter: string): string;
  /** SQL for the time on the database's own clock, which all workers share, plus `seconds` (an SQL expression). */
  timeIn(seconds: string): string;
  /** Runs `work` with the triggers that index hand-written items switched off for this transaction. */
  importing<T>(tx: Connection, work: () => Promise<T>): Promise<T>;
  /** Runs `work`, which calls `writeItems` for about so many new items. */
  writingItems(tx: Connection, work: () => Promise<void>, itemCount: number): Promise<void>;
  /** Writes items with their categories, enclosures, pictures and search text. Gives their ids. Only inside `writingItems`. */
  writeItems(tx: Connection, channelId: number | null, rows: ItemRow[], now: string): Promise<number[]>;
}
