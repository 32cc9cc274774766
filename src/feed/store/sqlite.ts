import type { Connection } from '../../db/connection.js';
import type { ItemRow, StoreDialect } from './dialect.js';
import { pairColumns } from './pairs.js';

type Value = string | number | null;

/** Enough to pay for a change of the schema, after which every connection prepares its statements again. */
const MANY_ITEMS = 2000;
const COLUMNS =
  'guid, title, link, author, image, published, updated, identity, fingerprint, excerpt, description, content, sort_override';
const UPDATE_ITEM = `UPDATE item SET (${COLUMNS}) = (${COLUMNS.replace(/\w+/g, '?')}) WHERE item_id = ?`;
const INSERT_WORDS =
  'INSERT INTO item_search (rowid, title, author, body, title_pairs, text_pairs) VALUES (?, ?, ?, ?, ?, ?)';
const REPLACE_WORDS = INSERT_WORDS.replace('INSERT', 'REPLACE');

/** Inserts rows several to a statement, since each statement pays for a journal of the pages that it touches. */
function inserter(start: string, columns: string): (tx: Connection, values: Value[]) => void {
  const width = columns.split(',').length;
  const row = `(${columns.replace(/\w+/g, '?')})`;
  const statements = [64, 8, 1].map((rows) => ({
    length: rows * width,
    sql: `${start} (${columns}) VALUES ${Array(rows).fill(row).join()}`,
  }));
  return (tx, values) => {
    let at = 0;
    for (const { length, sql } of statements) {
      for (; at + length <= values.length; at += length) tx.run(sql, values.slice(at, at + length));
    }
  };
}

const insertItems = inserter('INSERT INTO item', `${COLUMNS}, item_id, channel_id, first_seen`);
// A statement that cannot abort needs no journal.
const insertCategories = inserter('INSERT OR IGNORE INTO item_category', 'item_id, position, name');
const insertEnclosures = inserter('INSERT OR IGNORE INTO item_enclosure', 'item_id, position, url, type, length');
const insertImages = inserter('INSERT OR IGNORE INTO rowloom_image', 'item_id, position, url, alt');

function addFields(values: Value[], row: ItemRow, id: number): Value[] {
  values.push(row.guid, row.title, row.link, row.author, row.image, row.published, row.updated);
  values.push(row.identity, row.fingerprint, row.excerpt, row.description, row.content, row.sort_override, id);
  return values;
}

/** Writes the rows of `item`, and gives their ids. */
function writeRows(tx: Connection, channelId: number | null, rows: ItemRow[], now: string): number[] {
  const last = tx.get(`SELECT max(coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'item'), 0),
    coalesce((SELECT max(item_id) FROM item), 0)) AS id`);
  let lastId = Number(last?.id);
  const added: Value[] = [];
  const ids = rows.map((row) => {
    const id = row.item_id ?? ++lastId;
    if (row.item_id === null) addFields(added, row, id).push(channelId, now);
    else {
      tx.run(UPDATE_ITEM, addFields([], row, id));
      tx.run('DELETE FROM item_category WHERE item_id = ?', [id]);
      tx.run('DELETE FROM item_enclosure WHERE item_id = ?', [id]);
      tx.run('DELETE FROM rowloom_image WHERE item_id = ?', [id]);
    }
    return id;
  });
  insertItems(tx, added);
  return ids;
}

const among = (column: string, parameter: string): string => `${column} IN (SELECT value FROM json_each(${parameter}))`;

/** SQLite has one writer at a time, so a transaction needs no further locks. */
export const sqlite: StoreDialect = {
  schemaFile: 'schema.sql',
  // temp_store keeps statement journals, which are small, out of temporary files. Every feed rewrites the same few
  // pages of each index, so a longer write-ahead log (32 MB) means fewer pages to copy back at checkpoints.
  tuning: 'PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 4000',
  forUpdate: '',
  forDelete: '',
  skipLocked: '',
  jsonEntries: (parameter) => `json_each(${parameter})`,
  among,
  anyAmong: (columns, parameter) => columns.map((column) => among(column, parameter)).join(' OR '),
  timeIn: (seconds) => `strftime('%Y-%m-%dT%H:%M:%SZ', 'now', ${seconds} || ' seconds')`,

  async importing(tx, work) {
    tx.run('INSERT INTO rowloom_importing (active) VALUES (1)');
    const result = await work();
    tx.run('DELETE FROM rowloom_importing');
    return result;
  },

  async writingItems(tx, work, itemCount) {
    // Even an idle trigger makes SQLite copy every row of an INSERT to a temporary table. No one else sees it missing.
    const trigger =
      itemCount >= MANY_ITEMS && tx.get("SELECT sql FROM sqlite_master WHERE name = 'rowloom_item_inserted'");
    if (trigger) tx.exec('DROP TRIGGER rowloom_item_inserted');
    await this.importing(tx, work);
    if (trigger) tx.exec(String(trigger.sql));
  },

  async writeItems(tx, channelId, rows, now) {
    const ids = writeRows(tx, channelId, rows, now);
    const categories: Value[] = [];
    const enclosures: Value[] = [];
    const images: Value[] = [];
    for (const [index, row] of rows.entries()) {
      const id = ids[index] as number;
      for (const [position, name] of row.categories.entries()) categories.push(id, position, name);
      for (const [position, { url, type, length }] of row.enclosures.entries()) {
        enclosures.push(id, position, url, type, length);
      }
      for (const [position, { url, alt }] of row.images.entries()) images.push(id, position, url, alt);
    }
    insertCategories(tx, categories);
    insertEnclosures(tx, enclosures);
    insertImages(tx, images);
    // FTS5 writes out a segment whenever a statement with a journal begins, so its rows go in last and singly.
    for (const [index, { item_id, title, author, body }] of rows.entries()) {
      const values = [ids[index] as number, title, author, body, ...pairColumns(title, author, body)];
      tx.run(item_id === null ? INSERT_WORDS : REPLACE_WORDS, values);
    }
    return ids;
  },
};
