// The upgrade from version 1 of the feed tables. It runs in one transaction, and never drops or copies `channel` or
// `item`, so the ids, and whatever the user has added to those tables or built on them, stay as they are.
import { holdsSecret } from '../../../base/fetch.js';
import type { Connection } from '../../../db/connection.js';
import type { Binding } from '../../../db/sqlite/binding.js';
import type { Item } from '../../model.js';
import { baseOf, withOriginsOnly } from '../../secrets.js';
import type { StoreDialect } from '../dialect.js';
import { textOf } from '../item-text.js';
import { pairColumns } from '../pairs.js';
import { storableJSON } from '../postgres.js';
import { frozenSQL } from './frozen-sql.js';

const BATCH_SIZE = 200;
const OLD_ORDER = 'coalesce(published, first_seen)';
const NEW_ORDER = 'coalesce(sort_override, published, first_seen)';

export async function upgradeTo2(tx: Connection, dialect: StoreDialect): Promise<void> {
  if (tx.dialect === 'sqlite') upgradeSqlite(tx, frozenSQL(dialect, 2));
  else await upgradePostgres(tx, frozenSQL(dialect, 2));
  await dialect.importing(tx, () => correctVersion1Rows(tx));
}

/** Brings rows that version 1 wrote into line with what version 2 would have written. */
export async function correctVersion1Rows(tx: Connection): Promise<void> {
  await tx.runAsync('UPDATE item SET sort_override = first_seen WHERE published > first_seen');
  await removeSecrets(tx);
}

function upgradeSqlite(tx: Connection, sql: string): void {
  const rank = tx.get("SELECT v FROM item_search_config WHERE k = 'rank'")?.v;
  tx.exec(sql);
  redefineSortDate(tx);
  const isUsersRank = rank !== undefined && rank !== 'bm25(10.0, 4.0, 1.0)';
  if (isUsersRank) tx.run("INSERT INTO item_search (item_search, rank) VALUES ('rank', ?)", [rank]);

  const asText = (value: unknown): string | null => (typeof value === 'string' ? value : null);
  const select = `SELECT item_id, title, author, body FROM rowloom_old_search WHERE item_id > ? ORDER BY 1 LIMIT ${BATCH_SIZE}`;
  for (let rows = tx.all(select, [-(2n ** 63n)]); rows.length > 0; rows = tx.all(select, [rows.at(-1)?.item_id])) {
    for (const { item_id, title, author, body } of rows) {
      tx.run(
        'INSERT INTO item_search (rowid, title, author, body, title_pairs, text_pairs) VALUES (?, ?, ?, ?, ?, ?)',
        [item_id, title, author, body, ...pairColumns(asText(title), asText(author), asText(body))],
      );
    }
  }
  tx.exec('DROP TABLE rowloom_old_search');
}

/**
 * ALTER TABLE can't change a generated column, so this edits the table's definition, as SQLite's manual allows for a
 * change that leaves the stored rows valid. Its indexes stay valid too, since `sort_override` is still NULL throughout.
 */
function redefineSortDate(tx: Connection): void {
  const binding = tx.binding as Binding;
  const version = Number(tx.get('PRAGMA schema_version')?.schema_version);
  binding.setDefensive?.(false);
  try {
    tx.exec(`PRAGMA writable_schema = ON;
      UPDATE sqlite_master SET sql = replace(sql, 'AS (${OLD_ORDER}) VIRTUAL,', 'AS (${NEW_ORDER}) VIRTUAL,')
        WHERE type = 'table' AND name = 'item';
      PRAGMA schema_version = ${version + 1}`);
  } finally {
    binding.exec('PRAGMA writable_schema = RESET');
    binding.setDefensive?.(true);
  }
}

async function upgradePostgres(tx: Connection, sql: string): Promise<void> {
  await tx.execAsync(sql);
  // The words have the letters that entities stood for, and the text those of a run too long to be a word.
  const unspaced = await tx.allAsync(
    `SELECT item_id FROM item JOIN rowloom_item_words USING (item_id)
     WHERE concat(words, title, excerpt, description, content) ~ rowloom_unspaced()`,
  );
  const ids = unspaced.map((row) => String(row.item_id));
  for (let start = 0; start < ids.length; start += BATCH_SIZE) {
    const items = await tx.allAsync(
      'SELECT item_id, title, author, description, content FROM item WHERE item_id = ANY (CAST(:ids AS bigint[]))',
      { ids: `{${ids.slice(start, start + BATCH_SIZE).join()}}` },
    );
    const rows = items.map(({ item_id, title, author, ...html }) => {
      return { id: String(item_id), title, author, body: textOf(html as unknown as Item).body };
    });
    await tx.runAsync(
      `UPDATE rowloom_item_words SET (words, pairs) = (SELECT * FROM rowloom_index(title, author, body))
       FROM json_to_recordset(CAST(:rows AS json)) AS batch (id bigint, title text, author text, body text)
       WHERE item_id = id`,
      { rows: storableJSON(rows) },
    );
  }
}

/** Version 1 let a token into the columns that pages show: errors quoted the address, and links resolved against it. */
async function removeSecrets(tx: Connection): Promise<void> {
  for (const row of await tx.allAsync('SELECT channel_id, url, last_error FROM channel WHERE url IS NOT NULL')) {
    const [id, url, error] = [row.channel_id, String(row.url), row.last_error];
    const safeError = typeof error === 'string' ? withOriginsOnly(error, url) : error;
    if (safeError !== error)
      await tx.runAsync('UPDATE channel SET last_error = ? WHERE channel_id = ?', [safeError, id]);
    if (!URL.canParse(url) || baseOf(url) === url) continue;

    const addresses = {
      id,
      url,
      escaped: url.replaceAll('&', '&amp;'),
      base: baseOf(url),
      site: `${new URL(url).origin}/`,
    };
    const cleaned = (column: string): string =>
      `replace(replace(replace(replace(${column}, :url || '#', :base || '#'), :escaped || '#', :base || '#'),
         :url || '"', :base || '"'), :escaped || '"', :base || '"')`;
    if (holdsSecret(url)) {
      await tx.runAsync('UPDATE channel SET link = :site WHERE channel_id = :id AND link = :url', addresses);
      await tx.runAsync('UPDATE item SET link = :base WHERE channel_id = :id AND link = :url', addresses);
    }
    for (const column of ['link', 'description', 'content']) {
      await tx.runAsync(
        `UPDATE item SET ${column} = ${cleaned(column)} WHERE channel_id = :id AND ${column} <> ${cleaned(column)}`,
        addresses,
      );
    }
  }
}
