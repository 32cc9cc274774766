import type { Connection } from '../../db/connection.js';
import type { ItemRow, StoreDialect } from './dialect.js';

const COLUMNS = `guid, title, link, author, image, published, updated,
  identity, fingerprint, excerpt, description, content`;
const VALUES = '?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?';

const INSERT_ITEM = `INSERT INTO item (${COLUMNS}, channel_id, first_seen) VALUES (${VALUES}, ?, ?)`;
const UPDATE_ITEM = `UPDATE item SET (${COLUMNS}) = (${VALUES}) WHERE item_id = ?`;
const INSERT_CATEGORY = 'INSERT OR REPLACE INTO item_category (item_id, position, name) VALUES (?, ?, ?)';
const INSERT_ENCLOSURE = `INSERT OR REPLACE INTO item_enclosure (item_id, position, url, type, length)
  VALUES (?, ?, ?, ?, ?)`;
const INSERT_WORDS = 'INSERT OR REPLACE INTO item_search (rowid, title, author, body) VALUES (?, ?, ?, ?)';

function writeItem(tx: Connection, channelId: number, row: ItemRow, now: string): number {
  const { guid, title, link, author, image, published, updated, identity, fingerprint, excerpt } = row;
  const values: (string | number | null)[] = [guid, title, link, author, image, published, updated];
  values.push(identity, fingerprint, excerpt, row.description, row.content);
  let id = row.item_id;
  if (id === null) {
    values.push(channelId, now);
    id = tx.run(INSERT_ITEM, values).lastInsertId as number;
  } else {
    values.push(id);
    tx.run(UPDATE_ITEM, values);
    tx.run('DELETE FROM item_category WHERE item_id = ?', [id]);
    tx.run('DELETE FROM item_enclosure WHERE item_id = ?', [id]);
  }
  for (const [position, name] of row.categories.entries()) tx.run(INSERT_CATEGORY, [id, position, name]);
  for (const [position, { url, type, length }] of row.enclosures.entries()) {
    tx.run(INSERT_ENCLOSURE, [id, position, url, type, length]);
  }
  return id;
}

/** SQLite has one writer at a time, so a transaction needs no further locks. */
export const sqlite: StoreDialect = {
  schemaFile: 'schema.sql',
  existingNames: `SELECT lower(name) AS name FROM sqlite_master
    WHERE lower(name) IN (SELECT value FROM json_each(:names))`,
  forUpdate: '',
  skipLocked: '',
  among: (column, parameter) => `${column} IN (SELECT value FROM json_each(${parameter}))`,
  timeIn: (seconds) => `strftime('%Y-%m-%dT%H:%M:%SZ', 'now', ${seconds} || ' seconds')`,
  lock: async () => {},

  async importing(tx, work) {
    tx.run('INSERT INTO rowloom_importing (active) VALUES (1)');
    const result = await work();
    tx.run('DELETE FROM rowloom_importing');
    return result;
  },

  async writeItems(tx, channelId, rows, now) {
    const ids = rows.map((row) => writeItem(tx, channelId, row, now));
    // FTS5 writes out a segment whenever a statement with triggers begins, so its rows go in together.
    for (const [index, row] of rows.entries()) {
      tx.run(INSERT_WORDS, [ids[index] as number, row.title, row.author, row.body]);
    }
  },
};
