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
};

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
