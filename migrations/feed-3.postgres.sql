-- From version 2 of the feed tables to version 3, on PostgreSQL. Once released, this file never changes.

CREATE TABLE rowloom_name (
  channel_id bigint PRIMARY KEY REFERENCES channel ON DELETE CASCADE,
  name text NOT NULL
);

CREATE TABLE rowloom_alias (
  former_id bigint PRIMARY KEY,
  channel_id bigint NOT NULL REFERENCES channel ON DELETE CASCADE
);

CREATE TABLE rowloom_plain_url (
  channel_id bigint PRIMARY KEY REFERENCES channel ON DELETE CASCADE,
  url text NOT NULL
);

-- This and the next two mean what the views of these names mean in schema.sql.
CREATE FUNCTION rowloom_address(address text, OUT url text, OUT host text, OUT username text, OUT password text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT coalesce(lower(part[1] || part[4] COLLATE "C") COLLATE "default" || '/' || part[5], btrim(address)),
    part[4], coalesce(part[2], ''), coalesce(part[3], '')
  FROM regexp_match(btrim(address), '^(?!.*#.*@)(https?://)(?:([^:/?#]*)(?::([^/?#]*))?@)?([^/?#]*)/?([^#]*)', 'i') AS part
$$;

CREATE VIEW rowloom_subscribe (address, name, folder) AS
SELECT CAST(NULL AS text), CAST(NULL AS text), CAST(NULL AS text) WHERE FALSE;
CREATE FUNCTION rowloom_subscribed() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  typed record := rowloom_address(NEW.address);
  has_login boolean := typed.username || typed.password <> '';
  feed record;
BEGIN
  IF coalesce(typed.url, '') = '' THEN RETURN NULL; END IF;
  INSERT INTO channel (url, public_only) SELECT typed.url, TRUE
    WHERE NOT EXISTS (SELECT FROM channel WHERE url = typed.url) ON CONFLICT DO NOTHING;
  SELECT channel_id, title INTO feed FROM channel WHERE url = typed.url;
  UPDATE channel SET next_check = coalesce(last_checked, first_seen), gone = FALSE
    WHERE channel_id = feed.channel_id AND (error_count > 0 OR has_login);
  INSERT INTO channel_login (channel_id, username, password) SELECT feed.channel_id, typed.username, typed.password
    WHERE has_login ON CONFLICT (channel_id) DO UPDATE SET username = excluded.username, password = excluded.password;
  INSERT INTO rowloom_name (channel_id, name) SELECT feed.channel_id, NEW.name
    WHERE NEW.name NOT IN ('', coalesce(feed.title, '')) AND NEW.name NOT LIKE '%://%'
    ON CONFLICT (channel_id) DO UPDATE SET name = excluded.name;
  INSERT INTO rowloom_folder (channel_id, name) SELECT feed.channel_id, left(NEW.folder, 500)
    WHERE NEW.folder <> '' ON CONFLICT DO NOTHING;
  RETURN NEW;
END
$$;
CREATE TRIGGER rowloom_subscribed INSTEAD OF INSERT ON rowloom_subscribe FOR EACH ROW EXECUTE FUNCTION rowloom_subscribed();

CREATE VIEW rowloom_channel AS
SELECT channel_id,
  coalesce((SELECT name FROM rowloom_name AS own WHERE own.channel_id = channel.channel_id), title, (
    SELECT host FROM rowloom_address(channel.url) AS typed
    WHERE last_success IS NULL AND replace(typed.url, CASE WHEN host LIKE '%:%' THEN '' ELSE '/@' END, '') NOT LIKE '%@%')) AS title,
  CASE WHEN url = (SELECT plain.url FROM rowloom_plain_url AS plain WHERE plain.channel_id = channel.channel_id)
    OR url ~ '^https?://[^/?;#@]*(/[^?;#@]{0,15})?$' THEN url END AS url
FROM channel;
