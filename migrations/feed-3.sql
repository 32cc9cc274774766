-- From version 2 of the feed tables to version 3, on SQLite. Once released, this file never changes.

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
