-- Rowloom's feed tables on SQLite. docs/feeds.md describes them, and schema.postgres.sql is their twin.
-- Times are UTC text such as 2026-01-02T03:04:05Z. Nothing here needs a custom function or foreign
-- keys to be switched on, so any SQLite 3.38 or later with FTS5 can edit the rows.

CREATE TABLE rowloom_schema (
  name TEXT PRIMARY KEY,
  version INTEGER NOT NULL
);
INSERT INTO rowloom_schema (name, version) VALUES ('feed', 1);

-- AUTOINCREMENT never gives an id twice, so nothing left behind can attach to a later row.
CREATE TABLE channel (
  channel_id INTEGER PRIMARY KEY AUTOINCREMENT,
  title TEXT,
  link TEXT,
  description TEXT,
  language TEXT,
  image TEXT,
  format TEXT,
  url TEXT,                                    -- where it is fetched from; never holds a password
  file TEXT,                                   -- the path it was last read from, if it has no url
  first_seen TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
  last_checked TEXT,
  last_success TEXT,
  next_check TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
  error_count INTEGER NOT NULL DEFAULT 0,      -- failures in a row
  last_error TEXT,
  gone BOOLEAN NOT NULL DEFAULT FALSE,         -- the server answered 410
  public_only BOOLEAN NOT NULL DEFAULT FALSE,  -- a public source gave the url, so it may not be private
  etag TEXT,
  last_modified TEXT,
  fingerprint TEXT,                            -- a hash of the document last stored
  lease_owner TEXT,
  lease_until TEXT
);
CREATE UNIQUE INDEX channel_url ON channel (url) WHERE url IS NOT NULL;
CREATE INDEX channel_due ON channel (next_check) WHERE url IS NOT NULL AND NOT gone;
-- The ways to recognise a feed that has no url.
CREATE INDEX channel_title ON channel (coalesce(title, ''), link) WHERE url IS NULL;
CREATE INDEX channel_fingerprint ON channel (fingerprint) WHERE url IS NULL;
CREATE INDEX channel_file ON channel (file) WHERE url IS NULL;

-- Apart from channel, so that no `SELECT *` on a page can show a password.
CREATE TABLE channel_login (
  channel_id INTEGER PRIMARY KEY,
  username TEXT NOT NULL,
  password TEXT NOT NULL
);

-- The long columns come last, so that a listing never reads their overflow pages.
CREATE TABLE item (
  item_id INTEGER PRIMARY KEY AUTOINCREMENT,
  channel_id INTEGER,
  guid TEXT,
  title TEXT,
  link TEXT,
  author TEXT,
  image TEXT,
  published TEXT,
  updated TEXT,
  first_seen TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
  sort_date TEXT GENERATED ALWAYS AS (coalesce(published, first_seen)) VIRTUAL,
  identity TEXT,                               -- a hash of the guid, else the link, else the content
  fingerprint TEXT,                            -- a hash of the item as the feed last gave it
  excerpt TEXT,                                -- plain text
  description TEXT,                            -- HTML as published
  content TEXT                                 -- HTML as published
);
CREATE INDEX item_latest ON item (sort_date DESC);
CREATE INDEX item_latest_in_channel ON item (channel_id, sort_date DESC);
CREATE INDEX item_identity ON item (channel_id, identity);

CREATE TABLE item_category (
  item_id INTEGER NOT NULL,
  position INTEGER NOT NULL DEFAULT 0,
  name TEXT NOT NULL,
  PRIMARY KEY (item_id, position, name)
) WITHOUT ROWID;
CREATE INDEX item_category_name ON item_category (name);

CREATE TABLE item_enclosure (
  item_id INTEGER NOT NULL,
  position INTEGER NOT NULL DEFAULT 0,
  url TEXT NOT NULL,
  type TEXT,
  length INTEGER,
  PRIMARY KEY (item_id, position, url)
) WITHOUT ROWID;

-- What is remembered of a pruned item, so that the next import doesn't bring it back.
CREATE TABLE item_pruned (
  channel_id INTEGER NOT NULL,
  identity TEXT NOT NULL,
  fingerprint TEXT NOT NULL,
  published TEXT,
  PRIMARY KEY (channel_id, identity, fingerprint)
) WITHOUT ROWID;

-- Its rowid is the item_id. Marks (Mc, Mn) belong to their word, since Indic scripts write vowels with them.
-- The one separator is the invisible U+FE0F that ends an emoji, which is a mark too.
CREATE VIRTUAL TABLE item_search USING fts5(title, author, body,
  tokenize = "unicode61 remove_diacritics 2 categories 'L* N* Co Mc Mn' separators '️'");
INSERT INTO item_search (item_search, rank) VALUES ('rank', 'bm25(10.0, 4.0, 1.0)');

-- Holds a row only inside the importer's own transaction. The importer has a real HTML parser and
-- indexes a batch at a time, so the triggers below leave its rows alone.
CREATE TABLE rowloom_importing (active INTEGER);

-- An item's text without tags or entities, for rows written by hand. json_each splits in linear time.
CREATE VIEW rowloom_item_text AS
SELECT item_id, (
  SELECT trim(replace(replace(replace(replace(replace(group_concat(CASE
    WHEN key = 0 THEN value
    WHEN value GLOB '#[1-9]*;*' THEN char(CAST(substr(value, 2, 7) AS INTEGER)) || substr(value, instr(value, ';') + 1)
    ELSE coalesce((
      SELECT entity.value FROM json_each('{"amp":"&","lt":"<","gt":">","quot":"\"","apos":"''","nbsp":" ",
        "lsquo":"‘","rsquo":"’","ldquo":"“","rdquo":"”","ndash":"–","mdash":"—","hellip":"…","copy":"©",
        "aacute":"á","agrave":"à","acirc":"â","atilde":"ã","auml":"ä","aring":"å","ccedil":"ç","eacute":"é",
        "egrave":"è","ecirc":"ê","euml":"ë","iacute":"í","icirc":"î","iuml":"ï","ntilde":"ñ","oacute":"ó",
        "ocirc":"ô","otilde":"õ","ouml":"ö","oslash":"ø","uacute":"ú","ugrave":"ù","ucirc":"û","uuml":"ü",
        "szlig":"ß","Auml":"Ä","Eacute":"É","Ouml":"Ö","Uuml":"Ü","#039":"''","#x27":"''"}') AS entity
      WHERE entity.key = substr(piece.value, 1, instr(piece.value, ';') - 1)
    ) || substr(value, instr(value, ';') + 1), '&' || value)
  END, ''), char(9), ' '), char(10), ' '), char(13), ' '), '   ', ' '), '  ', ' '))
  FROM json_each('[' || replace(json_quote('' || (
    SELECT group_concat(CASE
      WHEN key = 0 THEN value
      WHEN value NOT GLOB '[a-zA-Z/!?]*>*' THEN '<' || value
      WHEN value LIKE 'script%' OR value LIKE 'style%' THEN ''
      WHEN lower(ltrim(substr(value, 1, min(instr(value, '>'), instr(value || ' ', ' ')) - 1), '/'))
        IN ('a', 'b', 'code', 'em', 'i', 'span', 'strong', 'sub', 'sup', 'u') THEN substr(value, instr(value, '>') + 1)
      ELSE ' ' || substr(value, instr(value, '>') + 1)
    END, '')
    FROM json_each('[' || replace(json_quote(coalesce(description, '') || ' ' || coalesce(content, '')), '<', '","') || ']')
  )), '&', '","') || ']') AS piece
) AS body
FROM item;

CREATE TRIGGER rowloom_item_inserted AFTER INSERT ON item
WHEN NOT EXISTS (SELECT 1 FROM rowloom_importing)
BEGIN
  -- INSERT OR REPLACE fires no delete trigger.
  DELETE FROM item_search WHERE rowid = NEW.item_id;
  INSERT INTO item_search (rowid, title, author, body)
    SELECT item_id, NEW.title, NEW.author, body FROM rowloom_item_text WHERE item_id = NEW.item_id;
  UPDATE item SET excerpt = (SELECT nullif(substr(body, 1, 300), '') FROM item_search WHERE rowid = NEW.item_id)
    WHERE item_id = NEW.item_id AND excerpt IS NULL;
END;

CREATE TRIGGER rowloom_item_edited AFTER UPDATE OF item_id, title, author, description, content ON item
WHEN NOT EXISTS (SELECT 1 FROM rowloom_importing)
BEGIN
  UPDATE item_category SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE item_enclosure SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE item_search SET rowid = NEW.item_id, title = NEW.title, author = NEW.author, body = CASE
      WHEN NEW.description IS OLD.description AND NEW.content IS OLD.content THEN body
      ELSE (SELECT body FROM rowloom_item_text WHERE item_id = NEW.item_id)
    END
    WHERE rowid = OLD.item_id;
  UPDATE item SET excerpt = (SELECT nullif(substr(body, 1, 300), '') FROM item_search WHERE rowid = NEW.item_id)
    WHERE item_id = NEW.item_id AND NEW.excerpt IS OLD.excerpt
      AND (NEW.description IS NOT OLD.description OR NEW.content IS NOT OLD.content);
END;

CREATE TRIGGER rowloom_item_deleted AFTER DELETE ON item
BEGIN
  DELETE FROM item_search WHERE rowid = OLD.item_id;
  DELETE FROM item_category WHERE item_id = OLD.item_id;
  DELETE FROM item_enclosure WHERE item_id = OLD.item_id;
END;

CREATE TRIGGER rowloom_channel_deleted AFTER DELETE ON channel
BEGIN
  DELETE FROM item WHERE channel_id = OLD.channel_id;
  DELETE FROM item_pruned WHERE channel_id = OLD.channel_id;
  DELETE FROM channel_login WHERE channel_id = OLD.channel_id;
END;
