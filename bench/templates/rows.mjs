import { existsSync, readFileSync } from 'node:fs';
import Database from 'better-sqlite3';

const WORDS = 'loom warp weft thread table query index column river stone garden winter letter market signal'.split(
  ' ',
);
const CJK = [...'春夏秋冬山川海空花鳥風月東西南北雲雨雪星森石道橋'];

/** Text of exactly `length` characters that differs from row to row. */
function text(seed, length, words, separator) {
  let result = '';
  for (let state = seed * 7919 + 1; result.length < length; state = (state * 48271) % 2147483647) {
    result += words[state % words.length] + separator;
  }
  return result.slice(0, length).trimEnd().padEnd(length, '.');
}

const latin = (seed, length) => text(seed, length, WORDS, ' ');
const special = (seed, length) => `Q&A <é — ü> ${latin(seed, length - 12)}`;

const WRITERS = {
  mixed: (row) => (row % 10 === 0 ? special : latin),
  ascii: () => latin,
  cjk: () => (seed, length) => text(seed, length, CJK, ''),
  html: () => (seed, length) =>
    length < 100 ? latin(seed, length) : `<p>${seed} <b>${latin(seed, 40)}</b> ${latin(seed + 1, 60)}</p>`,
  linked: () => (seed, length) =>
    length < 100
      ? latin(seed, length)
      : `<p class="lead">${seed} <a href="https://example.com/${seed}" target="_blank">${latin(seed, 40)}</a> ${latin(seed + 1, 60)}</p>`,
};

export const TEXTS = { ascii: 'all ASCII', mixed: 'one in ten with &, < and non-ASCII text', cjk: 'all CJK' };

export const SQL = 'SELECT title, link, author, summary FROM item';

export const TEMPLATE =
  '<article><h2><a class="title" row-attr-href="link"></a></h2><p class="author"></p><div class="summary"></div></article>';

/** A database with `count` rows, each a title, a link, an author and a 120-character summary. */
export function createRows(count, kind = 'mixed', file = ':memory:') {
  const db = new Database(file);
  db.exec('CREATE TABLE item (title TEXT, link TEXT, author TEXT, summary TEXT)');
  const insert = db.prepare('INSERT INTO item VALUES (?, ?, ?, ?)');
  db.transaction(() => {
    for (let row = 0; row < count; row++) {
      const write = WRITERS[kind](row);
      insert.run(write(row, 40), `https://example.com/items/${row}`, write(row + 1, 14), write(row + 2, 120));
    }
  })();
  return db;
}

/** The Chinook sample database, where a copy lies beside the checkout. */
const CHINOOK = new URL('../../../shared/data/chinook.db', import.meta.url);

export const TRACKS_SQL = `SELECT Track.Name AS track, Album.Title AS album, Artist.Name AS artist, Genre.Name AS genre,
    Composer AS composer, Milliseconds AS length, UnitPrice AS price
  FROM Track JOIN Album USING (AlbumId) JOIN Artist USING (ArtistId) JOIN Genre USING (GenreId)`;

export const TRACK_COLUMNS = ['track', 'album', 'artist', 'genre', 'composer', 'length', 'price'];

/** Chinook in memory, or else invented tables of the same shape and size. */
export function createTracks() {
  if (existsSync(CHINOOK)) return { db: new Database(readFileSync(CHINOOK)), name: 'Chinook' };
  const db = new Database(':memory:');
  db.function('words', latin);
  const numbers = (count) => `WITH RECURSIVE n (i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
  db.exec(`CREATE TABLE Genre (GenreId INTEGER PRIMARY KEY, Name TEXT);
    CREATE TABLE Artist (ArtistId INTEGER PRIMARY KEY, Name TEXT);
    CREATE TABLE Album (AlbumId INTEGER PRIMARY KEY, Title TEXT, ArtistId INTEGER);
    CREATE TABLE Track (Name TEXT, AlbumId INTEGER, GenreId INTEGER, Composer TEXT, Milliseconds INTEGER, UnitPrice REAL);
    ${numbers(25)} INSERT INTO Genre SELECT i, words(i, 7) FROM n;
    ${numbers(275)} INSERT INTO Artist SELECT i, words(i, 13) FROM n;
    ${numbers(350)} INSERT INTO Album SELECT i, words(i, 20), i % 275 + 1 FROM n;
    ${numbers(3500)} INSERT INTO Track
      SELECT words(i, 16), (i + 9) / 10, i % 25 + 1, iif(i % 4, words(i, 25), NULL), 180000 + i * 37, 0.99 FROM n`);
  return { db, name: 'a stand-in for Chinook' };
}
