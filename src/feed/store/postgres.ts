import type { StoreDialect } from './dialect.js';

const COLUMNS = `guid, title, link, author, image, published, updated,
  identity, fingerprint, excerpt, description, content, sort_override`;

// One statement for a batch. Its parts share a snapshot, so the DELETEs see only the old rows. To save two round trips it
// sets the flag of `importing` itself. The flag is on before any insert, since `items` reads `given`, and goes off after
// the last, since the final SELECT first counts all of `items`.
const WRITE_ITEMS = `
  WITH given AS MATERIALIZED (
    SELECT coalesce(item_id, nextval((SELECT pg_get_serial_sequence('item', 'item_id')::regclass))) AS id, *
    FROM json_to_recordset(CAST(:rows AS json)) AS batch (
      item_id bigint, guid text, title text, link text, author text, image text, published text, updated text,
      identity text, fingerprint text, excerpt text, description text, content text, sort_override text,
      body text, categories text[], enclosures json, images json)
    WHERE (SELECT set_config('rowloom.importing', 'on', TRUE)) = 'on'
  ), items AS (
    INSERT INTO item (item_id, channel_id, first_seen, ${COLUMNS})
    SELECT id, CAST(:channelId AS bigint), CAST(:now AS text), ${COLUMNS} FROM given
    ON CONFLICT (item_id) DO UPDATE SET (${COLUMNS}) = (${COLUMNS.replace(/\w+/g, 'excluded.$&')})
    RETURNING 1
  ), old_categories AS (
    DELETE FROM item_category WHERE item_id = ANY (ARRAY(SELECT item_id FROM given WHERE item_id IS NOT NULL))
  ), old_enclosures AS (
    DELETE FROM item_enclosure WHERE item_id = ANY (ARRAY(SELECT item_id FROM given WHERE item_id IS NOT NULL))
  ), old_images AS (
    DELETE FROM rowloom_image WHERE item_id = ANY (ARRAY(SELECT item_id FROM given WHERE item_id IS NOT NULL))
  ), images AS (
    INSERT INTO rowloom_image (item_id, position, url, alt)
    SELECT id, place - 1, url, alt
    FROM given, ROWS FROM (json_to_recordset(images) AS (url text, alt text)) WITH ORDINALITY AS list (url, alt, place)
  ), categories AS (
    INSERT INTO item_category (item_id, position, name)
    SELECT id, place - 1, name FROM given, unnest(categories) WITH ORDINALITY AS list (name, place)
  ), enclosures AS (
    INSERT INTO item_enclosure (item_id, position, url, type, length)
    SELECT id, place - 1, url, type, length
    FROM given, ROWS FROM (json_to_recordset(enclosures) AS (url text, type text, length bigint))
      WITH ORDINALITY AS list (url, type, length, place)
  ), words AS (
    INSERT INTO rowloom_item_words (item_id, words, pairs)
    SELECT id, words, pairs FROM given, rowloom_index(title, author, body)
    ON CONFLICT (item_id) DO UPDATE SET words = excluded.words, pairs = excluded.pairs
  )
  SELECT (SELECT CAST(json_agg(id ORDER BY id DESC) AS text) FROM given WHERE item_id IS NULL) AS drawn,
    set_config('rowloom.importing', 'off', TRUE), count(*)
  FROM items`;

export const postgres: StoreDialect = {
  schemaFile: 'schema.postgres.sql',
  forUpdate: 'FOR NO KEY UPDATE',
  forDelete: 'FOR UPDATE',
  jsonEntries: (parameter) => `json_each_text(CAST(${parameter} AS json))`,
  skipLocked: 'FOR UPDATE SKIP LOCKED',
  among: (column, parameter, type) =>
    `${column} = ANY (ARRAY(SELECT CAST(json_array_elements_text(CAST(${parameter} AS json)) AS ${type})))`,
  anyAmong: (columns, parameter) =>
    `ARRAY[${columns.join(', ')}] && ARRAY(SELECT json_array_elements_text(CAST(${parameter} AS json)))`,
  timeIn: (seconds) =>
    `to_char((now() + make_interval(secs => ${seconds})) AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')`,

  async importing(tx, work) {
    await tx.execAsync('SET LOCAL rowloom.importing = on');
    const result = await work();
    // The transaction may be the caller's, and go on.
    await tx.execAsync('SET LOCAL rowloom.importing = off');
    return result;
  },

  writingItems: (_tx, work) => work(),

  async writeItems(tx, channelId, rows, now) {
    // New rows draw their ids in order.
    const written = await tx.getAsync(WRITE_ITEMS, { rows: storableJSON(rows), channelId, now });
    const drawn: number[] = JSON.parse(String(written?.drawn));
    return rows.map((row) => row.item_id ?? (drawn.pop() as number));
  },
};

/** PostgreSQL's text can hold neither NUL nor half a surrogate pair, and a JSON feed can spell both. */
export function storable(text: string): string {
  return text.replace(/[\0\p{Cs}]/gu, '\uFFFD');
}

/** JSON whose strings PostgreSQL accepts. */
export function storableJSON(value: unknown): string {
  const json = JSON.stringify(value);
  if (!json.includes('\\u0000') && !json.includes('\\ud')) return json;
  return JSON.stringify(value, (_, entry: unknown) => (typeof entry === 'string' ? storable(entry) : entry));
}
