// Brings the items of one SQLite store into another store, with their marks. An item that both have is kept once.

import { grouped } from '../../base/groups.js';
import type { Connection } from '../../db/connection.js';
import type { Row, SqlValue } from '../../db/driver.js';
import { portableValue } from '../copy.js';
import type { ItemRow, StoreDialect } from '../store/dialect.js';
import { storable } from '../store/postgres.js';

/** Two stores, and what is known so far of where the rows of one have gone. */
export interface Merge {
  source: Connection;
  /** The target's transaction. */
  tx: Connection;
  dialect: StoreDialect;
  /** By an id in the source, the id in the target. */
  channelIds: Map<SqlValue, number>;
  itemIds: Map<SqlValue, number>;
}

const TRAITS = 'item_id, channel_id, identity, fingerprint, guid, link, title, published, first_seen';

/** Rows of the source, with values that every database can take. */
export function readRows({ source }: Merge, sql: string, parameters?: SqlValue[]): Row[] {
  const asStorable = (value: SqlValue): SqlValue => (typeof value === 'string' ? storable(value) : value);
  return source
    .all(sql, parameters)
    .map((row) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [name, asStorable(portableValue(value))])),
    );
}

/** Adds a row, unless the table has one with its key. */
export async function addRow({ tx }: Merge, table: string, row: Row): Promise<void> {
  const names = Object.keys(row);
  const values = names.map((name) => `:${name}`);
  await tx.runAsync(`INSERT INTO ${table} (${names.join()}) VALUES (${values.join()}) ON CONFLICT DO NOTHING`, row);
}

/** An item that was written by hand has no identity. */
const identityOf = ({ identity, guid, link, title, first_seen }: Row): string =>
  String(identity ?? JSON.stringify([guid, link, title, first_seen]));

/** Whether two rows have the same value in a column. NULL is never shared. */
export const isShared = (name: string, one: Row, other: Row): boolean =>
  one[name] !== null && one[name] === other[name];

/** Items of the target that no item of the source has been paired with yet. */
class Unpaired {
  readonly #byIdentity: Map<string, Row[]>;

  constructor(items: readonly Row[]) {
    this.#byIdentity = grouped(items, identityOf);
  }

  /**
   * Removes and returns the first item that has the same identity and also shares one of `traits`. The identity alone
   * is not enough, since a feed may reuse a guid.
   */
  take(item: Row, traits: readonly string[]): Row | undefined {
    const namesakes = this.#byIdentity.get(identityOf(item)) ?? [];
    const at = namesakes.findIndex(
      (other) => item.identity === null || traits.some((name) => isShared(name, item, other)),
    );
    return at < 0 ? undefined : namesakes.splice(at, 1)[0];
  }
}

async function addItem(merge: Merge, id: SqlValue, channelId: number | null): Promise<number> {
  const listOf = (columns: string, table: string): Row[] =>
    readRows(merge, `SELECT ${columns} FROM ${table} WHERE item_id = ? ORDER BY position`, [id]);
  const [stored] = readRows(
    merge,
    `SELECT item.*, coalesce(body, '') AS body FROM item LEFT JOIN item_search ON item_search.rowid = item_id
     WHERE item_id = ?`,
    [id],
  ) as [Row];
  const row = {
    ...stored,
    item_id: null,
    categories: listOf('name', 'item_category').map(({ name }) => name),
    enclosures: listOf('url, type, length', 'item_enclosure'),
    images: listOf('url, alt', 'rowloom_image'),
  } as unknown as ItemRow;
  const [added] = await merge.dialect.writeItems(merge.tx, channelId, [row], String(stored.first_seen));
  return added as number;
}

/** `orphans` are the target's items that have no channel: starred ones, whose feed was removed. */
async function mergeItemsOf(merge: Merge, former: SqlValue, channelId: number, orphans: Unpaired): Promise<void> {
  const { tx, itemIds } = merge;
  const own = new Unpaired(await tx.allAsync(`SELECT ${TRAITS} FROM item WHERE channel_id = ?`, [channelId]));
  const items = readRows(merge, `SELECT ${TRAITS} FROM item WHERE channel_id = ? ORDER BY item_id`, [former]);
  // Exact copies are paired first, so that an edited item does not take the place of one.
  const copies = items.map((item) => own.take(item, ['fingerprint']));
  for (const [at, item] of items.entries()) {
    const id = item.item_id as SqlValue;
    const twin = copies[at] ?? own.take(item, ['link', 'title', 'published']) ?? orphans.take(item, ['fingerprint']);
    if (twin?.channel_id === null)
      await tx.runAsync('UPDATE item SET channel_id = ? WHERE item_id = ?', [channelId, twin.item_id]);
    itemIds.set(id, twin ? Number(twin.item_id) : await addItem(merge, id, channelId));
  }
}

async function mergeOrphans(merge: Merge): Promise<void> {
  const { tx, dialect, itemIds } = merge;
  const where = 'channel_id IS NULL OR channel_id NOT IN (SELECT channel_id FROM channel)';
  const items = readRows(merge, `SELECT ${TRAITS} FROM item WHERE ${where} ORDER BY item_id`);
  if (items.length === 0) return;
  const namesakes = await tx.allAsync(
    `SELECT ${TRAITS} FROM item WHERE identity IS NULL OR ${dialect.among('identity', ':identities', 'text')}`,
    { identities: JSON.stringify(items.map(identityOf)) },
  );
  const stored = new Unpaired(namesakes);
  for (const item of items) {
    const id = item.item_id as SqlValue;
    itemIds.set(id, Number(stored.take(item, ['fingerprint'])?.item_id ?? (await addItem(merge, id, null))));
  }
}

/** Needs `channelIds`, and fills `itemIds`. */
export async function mergeItems(merge: Merge): Promise<void> {
  const { source, tx, dialect, channelIds, itemIds } = merge;
  const orphans = new Unpaired(await tx.allAsync(`SELECT ${TRAITS} FROM item WHERE channel_id IS NULL`));
  const addAll = async (): Promise<void> => {
    for (const [former, channelId] of channelIds) await mergeItemsOf(merge, former, channelId, orphans);
    await mergeOrphans(merge);
  };
  await dialect.writingItems(tx, addAll, Number(source.get('SELECT count(*) AS count FROM item')?.count));
  for (const [table, time] of [
    ['rowloom_read', 'read_at'],
    ['rowloom_star', 'starred_at'],
  ] as const) {
    for (const mark of readRows(merge, `SELECT item_id, ${time} FROM ${table}`)) {
      const id = itemIds.get(mark.item_id as SqlValue);
      if (id !== undefined) await addRow(merge, table, { ...mark, item_id: id });
    }
  }
}
