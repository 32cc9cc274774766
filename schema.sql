-- Rowloom's feed tables on SQLite. docs/reference/feed-store.md describes them, and schema.postgres.sql is their twin.
-- Times are UTC text such as 2026-01-02T03:04:05Z. Nothing here needs a custom function or foreign
-- keys to be switched on, so any SQLite 3.38 or later with FTS5 can edit the rows.

CREATE TABLE IF NOT EXISTS rowloom_schema (
  name TEXT PRIMARY KEY,
  version INTEGER NOT NULL
);
INSERT INTO rowloom_schema (name, version) VALUES ('feed', 3);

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
  lease_until TEXT,
  asked_schedule TEXT,                         -- JSON: the feed's own ttl, skipHours and skipDays
  asked_until TEXT,                            -- the publisher asked not to be fetched before this
  last_download TEXT                           -- when the server last sent the feed rather than a 304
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

-- The long columns come late, so that a listing never reads their overflow pages.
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
  sort_date TEXT GENERATED ALWAYS AS (coalesce(sort_override, published, first_seen)) VIRTUAL,
  identity TEXT,                               -- a hash of the guid, else the link, else the content
  fingerprint TEXT,                            -- a hash of the item as the feed last gave it
  excerpt TEXT,                                -- plain text
  description TEXT,                            -- HTML as published
  content TEXT,                                -- HTML as published
  sort_override TEXT,                          -- set where the item's own date would misplace it
  display_title TEXT GENERATED ALWAYS AS (coalesce(nullif(title, ''), CASE
    WHEN length(excerpt) <= 70 THEN nullif(excerpt, '')
    ELSE coalesce(nullif(rtrim(rtrim(substr(excerpt, 1, 70), replace(substr(excerpt, 1, 70), ' ', ''))), ''),
      substr(excerpt, 1, 40)) || '…'
  END)) VIRTUAL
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
  traits TEXT,                                 -- JSON: hashes that know it under another guid or date
  PRIMARY KEY (channel_id, identity, fingerprint)
) WITHOUT ROWID;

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

CREATE TABLE rowloom_image (
  item_id INTEGER NOT NULL,
  position INTEGER NOT NULL DEFAULT 0,
  url TEXT NOT NULL,
  alt TEXT,
  PRIMARY KEY (item_id, position, url)
) WITHOUT ROWID;

CREATE TABLE rowloom_folder (
  channel_id INTEGER NOT NULL,
  name TEXT NOT NULL,                          -- a folder inside another is named 'Outer › Inner'
  PRIMARY KEY (channel_id, name)
) WITHOUT ROWID;

-- Apart from item, so that marking one doesn't rewrite its text. Without a rowid, a NULL item_id is refused.
CREATE TABLE rowloom_read (
  item_id INTEGER PRIMARY KEY REFERENCES item ON DELETE CASCADE ON UPDATE CASCADE,
  read_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now'))
) WITHOUT ROWID;

CREATE TABLE rowloom_star (
  item_id INTEGER PRIMARY KEY REFERENCES item ON DELETE CASCADE ON UPDATE CASCADE,
  starred_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now'))
) WITHOUT ROWID;

-- A row says that a deleted password or token may linger in the file's free space, until a feed command erases it.
CREATE TABLE rowloom_erasure (due BOOLEAN);

-- Its rowid is the item_id. Marks (Mc, Mn) belong to their word, since Indic scripts write vowels with them.
-- The one separator is the invisible U+FE0F that ends an emoji, which is a mark too.
-- The last two columns hold what rowloom_pairs makes of the title, and of the author and body.
CREATE VIRTUAL TABLE item_search USING fts5(title, author, body, title_pairs, text_pairs,
  tokenize = "unicode61 remove_diacritics 2 categories 'L* N* Co Mc Mn' separators '️'");
INSERT INTO item_search (item_search, rank) VALUES ('rank', 'bm25(10.0, 4.0, 1.0, 10.0, 1.0)');
-- A large import then writes a few segments, where it would write many and merge them.
INSERT INTO item_search (item_search, rank) VALUES ('hashsize', 8388608);

-- A pattern for one letter of a script that doesn't put spaces between words, or joins particles to them:
-- Thai, Lao, Burmese, Khmer, Japanese, Chinese and Korean.
CREATE VIEW rowloom_unspaced AS
SELECT '[' || group_concat(char(column1) || '-' || char(column2), '') || ']' AS letter FROM (VALUES
  (0xe01, 0xe3a), (0xe40, 0xe4e), (0xe81, 0xecd), (0x1000, 0x103f), (0x1780, 0x17d3), (0x3005, 0x3007),
  (0x3041, 0x3096), (0x3099, 0x309a), (0x309d, 0x309f), (0x30a1, 0x30fa), (0x30fc, 0x30ff), (0x3400, 0x4dbf),
  (0x4e00, 0x9fff), (0xac00, 0xd7a3), (0xf900, 0xfaff), (0xff66, 0xff9f), (0x20000, 0x323af));

-- The words that have such letters, with each letter joined to the next: 渡轮航线 gives 渡轮 轮航 航线 线. Any part of
-- the text is then a phrase of these pairs. The view is called like a function, with WHERE source = json_quote(text),
-- which becomes the argument of its json_each. It works in chunks, since substr counts from the start of its text.
CREATE VIEW rowloom_pairs AS
SELECT given.json AS source, (
  WITH RECURSIVE piece (chunk, rest, letter) AS (
    SELECT '', (
      SELECT group_concat(value, ' ') FROM json_each('[' || replace(given.json, ' ', '","') || ']')
      WHERE value GLOB '*' || letter || '*'
    ), letter FROM rowloom_unspaced
    UNION ALL SELECT substr(rest, 1, 257), substr(rest, 257), letter FROM piece WHERE rest <> ''
  )
  SELECT group_concat((
    SELECT group_concat(CASE
      WHEN substr(chunk, key + 1, 1) NOT GLOB letter THEN substr(chunk, key + 1, 1)
      WHEN substr(chunk, key + 2, 1) GLOB letter THEN ' ' || substr(chunk, key + 1, 2)
      ELSE ' ' || substr(chunk, key + 1, 1) || ' '
    END, '')
    FROM json_each('[' || replace(hex(zeroblob(255)), '00', '0,') || '0]') WHERE key < length(chunk)
  ), '') FROM piece
) AS pairs
FROM json_each AS given;

-- English word forms. A stem that fits a pattern takes each ending on its row, where + repeats the stem's last letter.
CREATE VIEW rowloom_endings AS
SELECT column1 AS stem, column2 AS endings FROM (VALUES
  ('??*[^s]', ' s'),                                            -- boat
  ('?*[^aeiou]', 'y ies ied ying'),                             -- ferry
  ('*[aeiouy]?*', 'e es ed ing'),                               -- hope
  ('??*[osxz]', ' es ed ing'),                                  -- box
  ('??*[cs]h', ' es ed ing'),                                   -- launch
  ('*[aeiouy]*[^aeiou][^aeiou]', ' s ed ing'),                  -- dock
  ('*[aeiou][aeiou][^aeiou]', ' s ed ing'),                     -- sail
  ('?*[aeiou][wy]', ' s ed ing'),                               -- delay
  ('?*ee', ' s d ing'),                                         -- free
  ('*[^aeiou][aeiou][bdgklmnprtz]', ' s +ed +ing'),             -- stop
  ('*[aeiouy]*[^aeiou][aeiou][^aeiou]', ' s ed ing +ed +ing'),  -- cancel
  ('*qu[ai][dpt]', ' s +ed +ing'),                              -- equip
  ('', 'analysis analyses'), ('', 'begin begins beginning began begun'), ('', 'break breaks breaking broke broken'),
  ('', 'bring brings bringing brought'), ('', 'build builds building built'), ('', 'buy buys buying bought'),
  ('', 'catch catches catching caught'), ('', 'child children'), ('', 'choose chooses choosing chose chosen'),
  ('', 'come comes coming came'), ('', 'crisis crises'), ('', 'die dies dying died'), ('', 'do does doing did done'),
  ('', 'draw draws drawing drew drawn'), ('', 'drive drives driving drove driven'), ('', 'eat eats eating ate eaten'),
  ('', 'fall falls falling fell fallen'), ('', 'fight fights fighting fought'), ('', 'fly flies flying flew flown'),
  ('', 'foot feet'), ('', 'get gets getting got'), ('', 'give gives giving gave given'),
  ('', 'go goes going went gone'), ('', 'goose geese'), ('', 'grow grows growing grew grown'), ('', 'half halves'),
  ('', 'hold holds holding held'), ('', 'keep keeps keeping kept'), ('', 'knife knives'),
  ('', 'know knows knowing knew known'), ('', 'leaf leaves'), ('', 'lie lies lying lied'), ('', 'life lives'),
  ('', 'lose loses losing lost'), ('', 'make makes making made'), ('', 'man men'), ('', 'meet meets meeting met'),
  ('', 'mouse mice'), ('', 'pay pays paying paid'), ('', 'run runs running ran'), ('', 'say says saying said'),
  ('', 'see sees seeing seen'), ('', 'sell sells selling sold'), ('', 'send sends sending sent'),
  ('', 'shelf shelves'), ('', 'sing sings singing sang sung'), ('', 'sink sinks sinking sank sunk'),
  ('', 'speak speaks speaking spoke spoken'), ('', 'spend spends spending spent'),
  ('', 'steal steals stealing stole stolen'), ('', 'swim swims swimming swam swum'),
  ('', 'take takes taking took taken'), ('', 'teach teaches teaching taught'), ('', 'tell tells telling told'),
  ('', 'thief thieves'), ('', 'think thinks thinking thought'), ('', 'tie ties tying tied'), ('', 'tooth teeth'),
  ('', 'wife wives'), ('', 'win wins winning won'), ('', 'wolf wolves'), ('', 'woman women'),
  ('', 'write writes writing wrote written'));

-- Turns what a visitor typed into a query for item_search, and is called as rowloom_pairs is:
--   item_search((SELECT query FROM rowloom_search WHERE words = json_quote(:q)))
-- Every word must occur in one of its forms, and what stands in double quotes must also occur as it is.
CREATE VIEW rowloom_search AS
SELECT typed.json AS words, coalesce((
  WITH cleaned (line) AS MATERIALIZED (
    SELECT replace(replace(replace(replace(replace(replace(replace(replace(substr(typed.atom, 1, 1000),
      '\', '/'), '“', '"'), '”', '"'), char(9), ' '), char(10), ' '), char(13), ' '), char(0xa0), ' '), char(0x3000), ' ')
  ), term (text, is_quoted) AS (
    SELECT value, TRUE FROM cleaned, json_each('[' || replace(json_quote(line), '\"', '","') || ']')
    WHERE key % 2 = 1 AND key < length(line) - length(replace(line, '"', ''))
    UNION
    SELECT lower(trim(value, '!#$%&''()*+,-./:;<=>?@[]^_`{|}~')), FALSE
    FROM cleaned, json_each('[' || replace(json_quote(replace(line, '"', ' ')), ' ', '","') || ']')
  )
  SELECT group_concat(CASE
    WHEN text GLOB '*' || (SELECT letter FROM rowloom_unspaced) || '*'
      THEN '"' || (SELECT pairs FROM rowloom_pairs WHERE source = json_quote(text)) || '" *'
    WHEN is_quoted THEN '"' || text || '"'
    ELSE '("' || text || '"' || coalesce((
      SELECT group_concat(' OR "' || form || '"', '') FROM (
        SELECT DISTINCT start || replace(other.value, '+', substr(start, -1)) AS form
        FROM (
          SELECT stem, endings, value AS ending, substr(text, 1, length(text) - length(value)) AS start
          FROM rowloom_endings, json_each('["' || replace(endings, ' ', '","') || '"]')
        ), json_each('["' || replace(endings, ' ', '","') || '"]') AS other
        WHERE start GLOB stem AND start || replace(ending, '+', substr(start, -1)) = text
      ) WHERE form <> text AND 'news' NOT IN (form, text)
    ), '') || ')'
  END, ' AND ')
  -- A term of nothing but punctuation and symbols would match no item.
  FROM term WHERE text GLOB '*[^' || char(1, 45, 0x2f, 0x3a, 45, 0x40, 0x5b, 45, 0x60, 0x7b, 45, 0xbf, 0xd7, 0xf7,
    0x2000, 45, 0x206f, 0x20a0, 45, 0x20cf, 0x2190, 45, 0x2bff, 0x3000, 45, 0x3003, 0x3008, 45, 0x3020, 0x30fb, 0xfe0f,
    0xfffd, 0xff01, 45, 0xff0f, 0xff1a, 45, 0xff20, 0x1f000, 45, 0x1faff) || ']*'
), '""') AS query
FROM json_each AS typed;

-- Inserting an item's id here brings its pairs up to date.
CREATE VIEW rowloom_pairing (item_id) AS SELECT NULL WHERE FALSE;
CREATE TRIGGER rowloom_item_paired INSTEAD OF INSERT ON rowloom_pairing
BEGIN
  UPDATE item_search SET
    title_pairs = (SELECT pairs FROM rowloom_pairs WHERE source = json_quote('' || title)),
    text_pairs = (SELECT pairs FROM rowloom_pairs WHERE source = json_quote(coalesce(author, '') || ' ' || coalesce(body, '')))
  WHERE rowid = NEW.item_id AND (coalesce(title_pairs, text_pairs) IS NOT NULL
    OR printf('%s%s%s', title, author, body) GLOB '*' || (SELECT letter FROM rowloom_unspaced) || '*');
END;

CREATE TRIGGER rowloom_item_inserted AFTER INSERT ON item
WHEN NOT EXISTS (SELECT 1 FROM rowloom_importing)
BEGIN
  -- INSERT OR REPLACE fires no delete trigger.
  DELETE FROM item_search WHERE rowid = NEW.item_id;
  INSERT INTO item_search (rowid, title, author, body)
    SELECT item_id, NEW.title, NEW.author, body FROM rowloom_item_text WHERE item_id = NEW.item_id;
  INSERT INTO rowloom_pairing (item_id) VALUES (NEW.item_id);
  UPDATE item SET excerpt = (SELECT nullif(substr(body, 1, 300), '') FROM item_search WHERE rowid = NEW.item_id)
    WHERE item_id = NEW.item_id AND excerpt IS NULL;
END;

CREATE TRIGGER rowloom_item_edited AFTER UPDATE OF item_id, title, author, description, content ON item
WHEN NOT EXISTS (SELECT 1 FROM rowloom_importing)
BEGIN
  UPDATE item_category SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE item_enclosure SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE rowloom_image SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE rowloom_read SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE rowloom_star SET item_id = NEW.item_id WHERE item_id = OLD.item_id AND NEW.item_id <> OLD.item_id;
  UPDATE item_search SET rowid = NEW.item_id, title = NEW.title, author = NEW.author, body = CASE
      WHEN NEW.description IS OLD.description AND NEW.content IS OLD.content THEN body
      ELSE (SELECT body FROM rowloom_item_text WHERE item_id = NEW.item_id)
    END
    WHERE rowid = OLD.item_id;
  INSERT INTO rowloom_pairing (item_id) VALUES (NEW.item_id);
  UPDATE item SET excerpt = (SELECT nullif(substr(body, 1, 300), '') FROM item_search WHERE rowid = NEW.item_id)
    WHERE item_id = NEW.item_id AND NEW.excerpt IS OLD.excerpt
      AND (NEW.description IS NOT OLD.description OR NEW.content IS NOT OLD.content);
END;

CREATE TRIGGER rowloom_item_deleted AFTER DELETE ON item
BEGIN
  DELETE FROM item_search WHERE rowid = OLD.item_id;
  DELETE FROM item_category WHERE item_id = OLD.item_id;
  DELETE FROM item_enclosure WHERE item_id = OLD.item_id;
  DELETE FROM rowloom_image WHERE item_id = OLD.item_id;
  DELETE FROM rowloom_read WHERE item_id = OLD.item_id;
  DELETE FROM rowloom_star WHERE item_id = OLD.item_id;
END;

CREATE TRIGGER rowloom_channel_deleted AFTER DELETE ON channel
BEGIN
  DELETE FROM item WHERE channel_id = OLD.channel_id;
  DELETE FROM item_pruned WHERE channel_id = OLD.channel_id;
  DELETE FROM channel_login WHERE channel_id = OLD.channel_id;
  DELETE FROM rowloom_folder WHERE channel_id = OLD.channel_id;
  INSERT INTO rowloom_erasure (due) SELECT TRUE WHERE OLD.url GLOB '*[?@]*';
END;

CREATE TRIGGER rowloom_login_deleted AFTER DELETE ON channel_login
BEGIN
  INSERT INTO rowloom_erasure (due) VALUES (TRUE);
END;

-- The user's own name for a feed.
CREATE TABLE rowloom_name (
  channel_id INTEGER PRIMARY KEY,
  name TEXT NOT NULL
);

-- A new channel that turned out to be a stored feed is deleted, and its id then leads to that feed.
CREATE TABLE rowloom_alias (
  former_id INTEGER PRIMARY KEY,
  channel_id INTEGER NOT NULL
);

-- A channel's url again, if the importer has found that no part of it may be a token.
CREATE TABLE rowloom_plain_url (
  channel_id INTEGER PRIMARY KEY,
  url TEXT NOT NULL
);

CREATE TRIGGER rowloom_channel_forgotten AFTER DELETE ON channel
BEGIN
  DELETE FROM rowloom_name WHERE channel_id = OLD.channel_id;
  DELETE FROM rowloom_alias WHERE channel_id = OLD.channel_id;
  DELETE FROM rowloom_plain_url WHERE channel_id = OLD.channel_id;
END;

-- An http or https address without its fragment, and with its login apart. Any other text stays as it is, and so
-- does one whose # may be part of a password. It is called like a function, with WHERE address = json_quote(text). rtrim finds the last @.
CREATE VIEW rowloom_address AS
SELECT address, iif(is_web, lower(scheme || host) || iif(path LIKE '/%', '', '/') || path, line) AS url,
  iif(is_web, host, NULL) AS host,
  iif(is_web, substr(login, 1, instr(login || ':', ':') - 1), '') AS username,
  iif(is_web, substr(login, instr(login || ':', ':') + 1), '') AS password
FROM (SELECT *, substr(authority, 1, max(at - 1, 0)) AS login, substr(authority, at + 1) AS host
FROM (SELECT *, length(rtrim(authority, replace(authority, '@', ''))) AS at, substr(rest, length(authority) + 1) AS path
FROM (SELECT *, substr(rest, 1, instr(replace(rest, '?', '/') || '/', '/') - 1) AS authority
FROM (SELECT *, substr(line, length(scheme) + 1, instr(line || '#', '#') - length(scheme) - 1) AS rest
FROM (SELECT *, (line LIKE 'http://%' OR line LIKE 'https://%') AND line NOT LIKE '%#%@%' AS is_web,
  substr(line, 1, instr(line, '://') + 2) AS scheme
FROM (SELECT given.json AS address, trim(given.atom) AS line FROM json_each AS given))))));

-- Inserting here subscribes to an address that a visitor gave. It leads to the stored feed if there is one.
CREATE VIEW rowloom_subscribe (address, name, folder) AS SELECT NULL, NULL, NULL WHERE FALSE;
CREATE TRIGGER rowloom_subscribed INSTEAD OF INSERT ON rowloom_subscribe
BEGIN
  -- An ignored conflict would use up an id.
  INSERT INTO channel (url, public_only) SELECT url, TRUE FROM rowloom_address AS typed
    WHERE address = json_quote(NEW.address) AND url <> '' AND NOT EXISTS (SELECT 1 FROM channel WHERE channel.url = typed.url);
  UPDATE channel SET next_check = coalesce(last_checked, first_seen), gone = FALSE
    WHERE url = (SELECT url FROM rowloom_address
      WHERE address = json_quote(NEW.address) AND (error_count > 0 OR username || password <> ''));
  DELETE FROM channel_login WHERE channel_id = (
    SELECT channel_id FROM rowloom_address AS typed JOIN channel USING (url) JOIN channel_login AS stored USING (channel_id)
    WHERE address = json_quote(NEW.address) AND typed.username || typed.password <> ''
      AND (typed.username, typed.password) <> (stored.username, stored.password));
  INSERT OR IGNORE INTO channel_login (channel_id, username, password)
    SELECT channel_id, typed.username, typed.password FROM rowloom_address AS typed JOIN channel USING (url)
    WHERE address = json_quote(NEW.address) AND typed.username || typed.password <> '';
  -- A list may give the address for a name, token and all.
  INSERT OR REPLACE INTO rowloom_name (channel_id, name)
    SELECT channel_id, NEW.name FROM rowloom_address JOIN channel USING (url)
    WHERE address = json_quote(NEW.address) AND NEW.name NOT IN ('', coalesce(channel.title, '')) AND NEW.name NOT LIKE '%://%';
  INSERT OR IGNORE INTO rowloom_folder (channel_id, name)
    SELECT channel_id, substr(NEW.folder, 1, 500) FROM rowloom_address JOIN channel USING (url)
    WHERE address = json_quote(NEW.address) AND NEW.folder <> '';
END;

-- What any page may show of a channel. One that has yet to give a feed goes by its host, unless a stray @ says that
-- this may be part of a login. Until the importer has judged an address, only one too short for a token counts as plain.
CREATE VIEW rowloom_channel AS
SELECT channel_id,
  coalesce((SELECT name FROM rowloom_name AS own WHERE own.channel_id = channel.channel_id), title, (
    SELECT host FROM rowloom_address WHERE address = json_quote(channel.url) AND last_success IS NULL
      AND replace(rowloom_address.url, iif(host LIKE '%:%', '', '/@'), '') NOT LIKE '%@%')) AS title,
  CASE WHEN url = (SELECT plain.url FROM rowloom_plain_url AS plain WHERE plain.channel_id = channel.channel_id)
    OR url GLOB 'http*://*' AND url NOT GLOB '*[?;#@]*' AND url NOT GLOB '*://*/????????????????*' THEN url END AS url
FROM channel;
