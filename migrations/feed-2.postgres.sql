-- Takes the feed tables from version 1 to version 2, with src/feed/store/upgrades/upgrade-to-2.ts.
-- Version 2 is released, so this file never changes.

-- Importers lock a channel before its items, and so must this.
ALTER TABLE channel ADD COLUMN asked_schedule TEXT;
ALTER TABLE channel ADD COLUMN asked_until text COLLATE "C";
ALTER TABLE channel ADD COLUMN last_download text COLLATE "C";
ALTER TABLE item ADD COLUMN sort_override text COLLATE "C";
ALTER TABLE item ADD COLUMN display_title text GENERATED ALWAYS AS (coalesce(nullif(title, ''), CASE
    WHEN length(excerpt) <= 70 THEN nullif(excerpt, '')
    ELSE coalesce(nullif(rtrim(rtrim(substr(excerpt, 1, 70), replace(substr(excerpt, 1, 70), ' ', ''))), ''),
      substr(excerpt, 1, 40)) || '…'
  END)) STORED;
ALTER TABLE item_pruned ADD COLUMN traits TEXT;

ALTER TABLE item ALTER COLUMN sort_date DROP EXPRESSION;
ALTER TABLE rowloom_item_words ADD COLUMN pairs text;
DROP TRIGGER IF EXISTS rowloom_item_written ON item;

CREATE TABLE rowloom_image (
  item_id bigint NOT NULL REFERENCES item ON DELETE CASCADE ON UPDATE CASCADE,
  position integer NOT NULL DEFAULT 0,
  url text NOT NULL,
  alt text
);
CREATE INDEX rowloom_image_item ON rowloom_image (item_id, position);

CREATE TABLE rowloom_folder (
  channel_id bigint NOT NULL REFERENCES channel ON DELETE CASCADE,
  name text NOT NULL,
  PRIMARY KEY (channel_id, name)
);

CREATE TABLE rowloom_read (
  item_id bigint PRIMARY KEY REFERENCES item ON DELETE CASCADE ON UPDATE CASCADE,
  read_at text COLLATE "C" NOT NULL DEFAULT to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')
);

CREATE TABLE rowloom_star (
  item_id bigint PRIMARY KEY REFERENCES item ON DELETE CASCADE ON UPDATE CASCADE,
  starred_at text COLLATE "C" NOT NULL DEFAULT to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')
);

-- Not a generated column, since an upgrade could not change one that a user's view reads.
CREATE FUNCTION rowloom_date_item() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.sort_date := coalesce(NEW.sort_override, NEW.published, NEW.first_seen);
  RETURN NEW;
END
$$;
CREATE TRIGGER rowloom_item_dated BEFORE INSERT OR UPDATE ON item FOR EACH ROW EXECUTE FUNCTION rowloom_date_item();

-- This and the next two mean what the views of these names mean in schema.sql.
CREATE FUNCTION rowloom_unspaced() RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT '[\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005-\u3007\u3041-\u3096\u3099-\u309a'
    '\u309d-\u309f\u30a1-\u30fa\u30fc-\u30ff\u3400-\u4dbf\u4e00-\u9fff\uac00-\ud7a3\uf900-\ufaff\uff66-\uff9f'
    '\U00020000-\U000323af]'
$$;

CREATE FUNCTION rowloom_pairs(source text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
  letter text := rowloom_unspaced();
  kept text := (SELECT string_agg(word, ' ') FROM unnest(string_to_array(source, ' ')) AS word WHERE word ~ letter);
BEGIN
  RETURN (
    SELECT btrim(regexp_replace(string_agg(CASE
      WHEN this !~ letter THEN this
      WHEN following ~ letter THEN ' ' || this || following
      ELSE ' ' || this || ' '
    END, '' ORDER BY place), '[\s"\u30fb\ufe0f\uff01-\uff0f\uff1a-\uff20\uff3b-\uff40\uff5b-\uff65]+', ' ', 'g'))
    FROM (SELECT string_to_array(lower(rowloom_fold(kept)), NULL) AS letters) AS split,
      unnest(letters, letters[2:]) WITH ORDINALITY AS step (this, following, place));
END
$$;

CREATE VIEW rowloom_endings (stem, endings) AS VALUES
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
  ('', 'write writes writing wrote written');

-- An item's row of rowloom_item_words. A tsvector holds too few positions for a phrase of pairs, so `words` only says
-- which pairs the item has, and `pairs` has their order. The cut keeps `words` under its 1 MB.
CREATE FUNCTION rowloom_index(title text, author text, body text, OUT words tsvector, OUT pairs text)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
  letter text := rowloom_unspaced();
  in_title text;
  in_text text;
BEGIN
  words := rowloom_words(title, author, body);
  IF concat(title, author, body) !~ letter THEN RETURN; END IF;
  in_title := coalesce(rowloom_pairs(left(title, 1000)), '');
  in_text := coalesce(rowloom_pairs(left(concat_ws(' ', author, body), 40000)), '');
  pairs := ' ' || in_title || ' | ' || in_text;
  words := words
    || setweight(to_tsvector('simple', regexp_replace(in_title, letter, '', 'g')), 'A')
    || to_tsvector('simple', regexp_replace(in_text, letter, '', 'g'))
    || array_to_tsvector(ARRAY(SELECT pair FROM unnest(string_to_array(in_text, ' ')) AS pair WHERE pair ~ letter))
    || CAST(array_to_string(ARRAY(
      SELECT pair || ':16383A' FROM unnest(string_to_array(in_title, ' ')) AS pair WHERE pair ~ letter), ' ') AS tsvector);
END
$$;

-- A word in each of its English forms.
CREATE FUNCTION rowloom_forms(word text) RETURNS SETOF text LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
  SELECT word UNION
  SELECT form
  FROM rowloom_endings, unnest(string_to_array(endings, ' ')) AS ending,
    left(word, greatest(length(word) - length(ending), 0)) AS start,
    unnest(string_to_array(endings, ' ')) AS other, concat(start, replace(other, '+', right(start, 1))) AS form
  WHERE start || replace(ending, '+', right(start, 1)) = word AND 'news' NOT IN (form, word)
    AND start SIMILAR TO translate(stem, '*?', '%_')
$$;

-- Searches for what a visitor typed, given as a JSON string.
CREATE FUNCTION item_search(typed json) RETURNS TABLE (rowid bigint, rank real)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET client_min_messages = warning
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  line text := translate(left(typed #>> '{}', 1000), U&'\201c\201d\0009\000a\000d\00a0\3000', '""     ');
  runs text[] := string_to_array(line, '"');
  term record;
  wanted text[] := '{}';
  phrases text[] := '{}';
  needed tsquery;
  ranked tsquery;
BEGIN
  FOR term IN
    SELECT run AS text, TRUE AS is_quoted FROM unnest(runs) WITH ORDINALITY AS quoted (run, place)
    WHERE place % 2 = 0 AND place < cardinality(runs)
    UNION
    SELECT lower(btrim(word, '!#$%&''()*+,-./:;<=>?@[\]^_`{|}~') COLLATE "C") COLLATE "default", FALSE
    FROM unnest(string_to_array(replace(line, '"', ' '), ' ')) AS word
  LOOP
    IF term.text ~ rowloom_unspaced() THEN
      phrases := phrases || (' ' || rowloom_pairs(term.text));
      wanted := wanted || ARRAY(
        SELECT pair || CASE WHEN length(pair) = 1 THEN ':*' ELSE '' END
        FROM unnest(string_to_array(rowloom_pairs(term.text), ' ')) AS pair WHERE pair ~ rowloom_unspaced());
    ELSE
      wanted := wanted || ARRAY(
        SELECT '(' || string_agg(CAST(phrase AS text), ' | ') || ')'
        FROM rowloom_forms(term.text) AS form, phraseto_tsquery('simple', rowloom_fold(form)) AS phrase
        WHERE numnode(phrase) > 0 AND (form = term.text OR NOT term.is_quoted) HAVING count(*) > 0);
    END IF;
  END LOOP;
  IF cardinality(wanted) = 0 THEN RETURN; END IF;
  needed := array_to_string(wanted, ' & ');
  -- ts_rank scores an AND by the distance between words, which pairs don't have.
  ranked := array_to_string(wanted, ' | ');
  RETURN QUERY SELECT item_id, -ts_rank(words, ranked, 1) FROM rowloom_item_words
    WHERE words @@ needed
      AND NOT EXISTS (SELECT FROM unnest(phrases) AS phrase WHERE strpos(coalesce(pairs, ''), phrase) = 0);
END
$$;

-- SQLite can't define a function, so there a view takes the typed text through its WHERE:
--   item_search((SELECT query FROM rowloom_search WHERE words = json_quote(:q)))
-- What follows lets that SQL run here too. Comparing `words` with the text notes it, and `query` gives it back.
CREATE FUNCTION json_quote(source text) RETURNS json LANGUAGE sql STABLE AS $$ SELECT to_json(coalesce(source, '')) $$;
CREATE TYPE rowloom_typed AS ENUM ('words');
CREATE FUNCTION rowloom_note_typed(rowloom_typed, json) RETURNS boolean LANGUAGE sql VOLATILE AS $$
  SELECT set_config('rowloom.typed', CAST($2 AS text), TRUE) IS NOT NULL
$$;
CREATE OPERATOR = (LEFTARG = rowloom_typed, RIGHTARG = json, FUNCTION = rowloom_note_typed);
CREATE VIEW rowloom_search AS
SELECT CAST('words' AS rowloom_typed) AS words, CAST(nullif(current_setting('rowloom.typed', TRUE), '') AS json) AS query;

CREATE OR REPLACE FUNCTION rowloom_index_item() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  body text := rowloom_item_text(NEW.description, NEW.content);
BEGIN
  INSERT INTO rowloom_item_words (item_id, words, pairs)
    SELECT NEW.item_id, words, pairs FROM rowloom_index(NEW.title, NEW.author, body)
    ON CONFLICT (item_id) DO UPDATE SET words = excluded.words, pairs = excluded.pairs;
  -- OLD is all NULL on an insert.
  IF NEW.excerpt IS NOT DISTINCT FROM OLD.excerpt
    AND (NEW.description, NEW.content) IS DISTINCT FROM (OLD.description, OLD.content) THEN
    UPDATE item SET excerpt = nullif(left(body, 300), '') WHERE item_id = NEW.item_id;
  END IF;
  RETURN NULL;
END
$$;

-- The importer has a real HTML parser and indexes a batch at a time, so this leaves its rows alone.
CREATE TRIGGER rowloom_item_written AFTER INSERT OR UPDATE OF title, author, description, content ON item
FOR EACH ROW WHEN (current_setting('rowloom.importing', TRUE) IS DISTINCT FROM 'on')
EXECUTE FUNCTION rowloom_index_item();
