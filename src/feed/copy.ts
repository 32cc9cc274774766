import { RowloomError } from '../base/errors.js';
import { batchesOf } from '../db/batches.js';
import { readTable } from '../db/catalog.js';
import type { DatabaseTarget } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import type { SqlValue } from '../db/driver.js';
import { storableJSON } from './store/postgres.js';
import { type Store, withNewOrExistingStore, withStore } from './store/store.js';
import { correctVersion1Rows } from './store/upgrades/upgrade-to-2.js';

const BATCH_ROWS = 2000;
const BATCH_CHARACTERS = 2_000_000;

/** How many rows of each kind were copied. */
export interface CopyResult {
  channels: number;
  items: number;
  categories: number;
  enclosures: number;
  pruned: number;
  warnings: string[];
}

export const CHANNEL_COLUMNS: string = `channel_id, title, link, description, language, image, format, url, file,
  first_seen, last_checked, last_success, next_check, error_count, last_error, gone, public_only, etag, last_modified,
  fingerprint, asked_schedule, asked_until, last_download`;
const ITEM = `item_id, channel_id, guid, title, link, author, image, published, updated, first_seen,
  identity, fingerprint, excerpt, description, content, sort_override`;
const HAS_CHANNEL = 'WHERE channel_id IN (SELECT channel_id FROM channel)';
const HAS_ITEM = 'WHERE item_id IN (SELECT item_id FROM item)';

/** What belongs to a channel, apart from its items. */
export const CHANNEL_TABLES = [
  { table: 'channel_login', columns: 'channel_id, username, password' },
  { table: 'item_pruned', columns: 'channel_id, identity, fingerprint, published, traits' },
  { table: 'rowloom_folder', columns: 'channel_id, name' },
  { table: 'rowloom_name', columns: 'channel_id, name' },
  { table: 'rowloom_plain_url', columns: 'channel_id, url' },
  { table: 'rowloom_alias', columns: 'former_id, channel_id' },
] as const;

/** Parents come first. SQLite can hold rows that belong to nothing, and `where` leaves them behind. */
const TABLES = [
  { table: 'channel', columns: CHANNEL_COLUMNS, where: '' },
  ...CHANNEL_TABLES.map((table) => ({ ...table, where: HAS_CHANNEL })),
  { table: 'item', columns: ITEM, where: '' },
  { table: 'item_category', columns: 'item_id, position, name', where: HAS_ITEM },
  { table: 'item_enclosure', columns: 'item_id, position, url, type, length', where: HAS_ITEM },
  { table: 'rowloom_image', columns: 'item_id, position, url, alt', where: HAS_ITEM },
  { table: 'rowloom_read', columns: 'item_id, read_at', where: HAS_ITEM },
  { table: 'rowloom_star', columns: 'item_id, starred_at', where: HAS_ITEM },
] as const;

type Table = (typeof TABLES)[number];

/**
 * Copies a feed store from SQLite into a PostgreSQL database that has no feeds yet. Ids are kept and counts are
 * checked. Either all of it is copied, or none. The source is read as of one moment, and stays in place.
 */
export async function copyFeeds(from: DatabaseTarget, to: DatabaseTarget): Promise<CopyResult> {
  const copyFrom = (source: Store): Promise<CopyResult> =>
    withNewOrExistingStore(to, (target) => {
      if (!source.db.traits.isEmbedded || target.db.traits.isEmbedded) {
        const asked = `not from ${source.db.name} to ${target.db.name}`;
        const advice = 'Within one kind of database, use its own backup tools.';
        throw new RowloomError('UNSUPPORTED', `Feeds are copied from SQLite to PostgreSQL, ${asked}. ${advice}`);
      }
      const readOnly = source.db.restricted({ readOnly: true, statementTimeoutMs: undefined });
      return readOnly.transactionAsync((snapshot) => copyAll(snapshot, target, source.version));
    });
  return withStore(from, copyFrom, 'never');
}

function copyAll(source: Connection, target: Store, version: number): Promise<CopyResult> {
  return target.write(async (tx) => {
    await tx.execAsync('LOCK TABLE channel, item IN EXCLUSIVE MODE');
    if (await tx.getAsync('(SELECT 1 FROM channel LIMIT 1) UNION ALL (SELECT 1 FROM item LIMIT 1)')) {
      throw new RowloomError('STATE', `${tx.name} already holds feeds, so nothing was copied. Name an empty database.`);
    }
    const counts = new Map<string, number>();
    const warnings: string[] = [];
    await target.dialect.importing(tx, async () => {
      for (const table of TABLES) {
        if (table.table === 'item') warnings.push(...(await addMissingChannels(source, tx)));
        counts.set(table.table, await copyTable(source, tx, table));
      }
      await copyWords(source, tx);
      if (version === 1) await correctVersion1Rows(tx);
    });
    await continueIds(source, tx);
    await tx.execAsync(`ANALYZE ${TABLES.map(({ table }) => table).join()}, rowloom_item_words`);
    const count = (table: Table['table']): number => counts.get(table) ?? 0;
    return {
      channels: count('channel'),
      items: count('item'),
      categories: count('item_category'),
      enclosures: count('item_enclosure'),
      pruned: count('item_pruned'),
      warnings,
    };
  });
}

async function copyTable(source: Connection, tx: Connection, { table, where, ...wanted }: Table): Promise<number> {
  // An older store lacks some tables and columns.
  const present = readTable(source, table)?.columns.map(({ name }) => name);
  if (!present) return 0;
  const columns = wanted.columns
    .split(/,\s+/)
    .filter((name) => present.includes(name))
    .join();
  await send(source, `SELECT ${columns} FROM ${table} ${where}`, (rows) =>
    tx.runAsync(
      `INSERT INTO ${table} (${columns})
       SELECT ${columns} FROM json_populate_recordset(CAST(NULL AS ${table}), CAST(:rows AS json))`,
      { rows },
    ),
  );
  const expected = Number((await source.getAsync(`SELECT count(*) AS count FROM ${table} ${where}`))?.count);
  const arrived = Number((await tx.getAsync(`SELECT count(*) AS count FROM ${table}`))?.count);
  if (arrived === expected) return arrived;
  const problem = `${source.name} has ${expected} rows in ${table}, but ${arrived} arrived in ${tx.name}`;
  throw new RowloomError('STORAGE', `${problem}, so the copy was undone. Look for triggers or rules on that table.`);
}

/** The search text comes from the source's index, which an HTML parser filled. */
function copyWords(source: Connection, tx: Connection): Promise<void> {
  const select = `SELECT item_id, item.title, item.author, body
    FROM item LEFT JOIN item_search ON item_search.rowid = item_id`;
  return send(source, select, (rows) =>
    tx.runAsync(
      `INSERT INTO rowloom_item_words (item_id, words, pairs) SELECT item_id, words, pairs
       FROM json_to_recordset(CAST(:rows AS json)) AS batch (item_id bigint, title text, author text, body text),
         rowloom_index(title, author, body)`,
      { rows },
    ),
  );
}

/** PostgreSQL insists that an item's channel exists. */
async function addMissingChannels(source: Connection, tx: Connection): Promise<string[]> {
  const missing = await source.allAsync(
    'SELECT channel_id FROM item WHERE channel_id IS NOT NULL EXCEPT SELECT channel_id FROM channel',
  );
  for (const row of missing) await tx.runAsync('INSERT INTO channel (channel_id) VALUES (:channel_id)', row);
  return missing.map(
    (row) => `Some items belong to channel ${row.channel_id}, which didn't exist. It was added, blank.`,
  );
}

/** The next id is past every one that the source ever gave, deleted rows' included. */
async function continueIds(source: Connection, tx: Connection): Promise<void> {
  for (const table of ['channel', 'item']) {
    const given = await source.getAsync('SELECT seq FROM sqlite_sequence WHERE name = :table', { table });
    await tx.getAsync(
      `SELECT setval(pg_get_serial_sequence('${table}', '${table}_id'),
         greatest(max(${table}_id), CAST(:last AS bigint), 0) + 1, FALSE) FROM ${table}`,
      { last: given?.seq ?? 0 },
    );
  }
}

/** Hands the rows of a query to `write` as JSON arrays of a bounded size. */
async function send(source: Connection, sql: string, write: (json: string) => Promise<unknown>): Promise<void> {
  const cursor = await source.cursor(sql);
  let batch: string[] = [];
  let characters = 0;
  for await (const rows of batchesOf(cursor)) {
    for (const values of rows) {
      const json = storableJSON(
        Object.fromEntries(cursor.columns.map((name, at) => [name, portableValue(values[at])])),
      );
      characters += json.length;
      if (batch.push(json) < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
      await write(`[${batch.join()}]`);
      batch = [];
      characters = 0;
    }
  }
  if (batch.length > 0) await write(`[${batch.join()}]`);
}

/** SQLite lets any column hold a blob, and JSON has neither those nor big integers. */
export function portableValue(value: SqlValue | undefined): SqlValue {
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  return typeof value === 'bigint' ? String(value) : (value ?? null);
}
