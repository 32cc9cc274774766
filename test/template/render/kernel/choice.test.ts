// Which way a render takes. Without these, a silent fall-back would pass every other test.
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { PackedRows } from '../../../../src/db/packed-rows.js';
import { connect, qp, template } from '../../../../src/rowloom.js';
import { runNode } from '../../../support/command.js';
import { tempFolder } from '../../../support/folders.js';
import { ordinaryWay, watchKernel } from './ways.js';

const ROWS = 3000;

function shop(file = ':memory:', setUp = '') {
  const database = new Database(file);
  database.exec(`${setUp}; CREATE TABLE jar (id INTEGER PRIMARY KEY, name TEXT, link TEXT, price REAL, sold BOOLEAN, shelf);
    WITH RECURSIVE n (i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < ${ROWS})
    INSERT INTO jar SELECT i, 'Jar <' || (i * 7919 % 1000) || '> é', iif(i % 3, 'https://example.com/' || i, NULL), i / 100.0, i % 2, i / 100 FROM n;
    CREATE INDEX by_name ON jar (name)`);
  return { database, db: connect(database) };
}

const ALL = 'SELECT * FROM jar';
const name = template('<p class="name"/>');

describe('the kernel alone renders', () => {
  const { db } = shop();

  it.each([
    '<p class="name"/><b class="id"/><i class="price"/><u class="sold"/>',
    '<a row-attr-href="link" row-attr-title="{name}: {price}" row-text="No. {id}"/>',
    '<a row-attr-href="/jar/{id}?name={name}" row-attr-class="name" class="x"/><img class="link">',
    '<p row-if="link"><b row-if="!sold" class="name"/></p><input row-attr-checked="sold" class="id">',
    '<?xml version="1.0"?><jar><link row-text="link"/><name row-text="name"/></jar>',
  ])('%s', async (markup) => {
    const kernel = watchKernel();
    const made = template(markup);
    const expected = ordinaryWay(made, db, ALL, [], markup.startsWith('<?') ? 'xml' : 'html').toString();
    for (const render of [made.renderQuery, made.renderQueryAsync, (...args) => buffer(made.stream(...args))]) {
      expect(String(await render.call(made, db, ALL))).toBe(expected);
      expect(kernel.take()).toEqual({ rows: ROWS, callOuts: 0 });
    }
  });

  it.each([
    'SELECT name, price FROM jar',
    'SELECT name FROM jar',
    'SELECT name FROM jar ORDER BY shelf DESC',
    'SELECT a.name FROM jar AS a JOIN jar AS b ON b.id = a.shelf + 1 ORDER BY b.name',
    'SELECT name FROM jar WHERE id < 9 UNION ALL SELECT link FROM jar WHERE id > 5',
    'SELECT name FROM jar UNION SELECT link FROM jar ORDER BY 1 DESC',
    'SELECT rank() OVER (PARTITION BY shelf ORDER BY name DESC) AS name FROM jar',
    'SELECT upper(name) AS name, count(*) FROM jar GROUP BY 1 ORDER BY 2',
    'SELECT (SELECT link FROM jar AS b WHERE b.id = jar.shelf) AS name FROM jar',
    "SELECT value AS name FROM json_each('[9,8,7,6,5,4,3,2]')",
    'WITH RECURSIVE n (name) AS (VALUES (1) UNION ALL SELECT name + 1 FROM n WHERE name < 50 ORDER BY 1 DESC) SELECT * FROM n',
  ])('%s, in its order', async (sql) => {
    const kernel = watchKernel();
    const expected = ordinaryWay(name, db, sql).toString();
    const rows = db.all(sql).length;
    expect(String(name.renderQuery(db, sql))).toBe(expected);
    expect(kernel.take().rows).toBe(rows);
    expect(String(await buffer(name.stream(db, sql)))).toBe(expected);
    expect(kernel.take().rows).toBe(rows);
  });

  it('the rows of queryInto', async () => {
    const kernel = watchKernel();
    const main = qp('<main></main>', 'main', { db }).queryInto(ALL, [], name);
    (await main.queryIntoAsync(ALL)).toBuffer();
    expect(kernel.take()).toEqual({ rows: 2 * ROWS, callOuts: 0 });
  });
});

it('leaves only a formatted column to JavaScript, and compares rows across pieces and batches', async () => {
  const { db } = shop();
  const kernel = watchKernel();
  for (const other of ['<b class="price" row-format="money"/>', '<h2 row-if-changed="shelf" class="shelf"/>']) {
    const made = template(`${other}<p class="name"/>`);
    const expected = ordinaryWay(made, db, ALL).toString();
    expect([String(made.renderQuery(db, ALL)), String(await buffer(made.stream(db, ALL)))]).toEqual([
      expected,
      expected,
    ]);
    expect(kernel.take()).toEqual({ rows: 2 * ROWS, callOuts: 2 * ROWS });
  }
});

it('renders a template with row-each once in the chain', () => {
  const kernel = watchKernel();
  const { db } = shop();
  for (const markup of ['<main></main>', '<?xml version="1.0"?><main xmlns="urn:a" xmlns:b="urn:b"/>']) {
    qp(markup, 'main', { db })
      .queryInto('SELECT json_array(id) AS list FROM jar', [], '<i row-each="list" row-text="value"/>')
      .toBuffer();
    expect(kernel.take().rows).toBe(ROWS);
  }
});

it('lets a formatter render another query meanwhile', () => {
  const { db } = shop();
  const inner = () => name.renderQuery(db, 'SELECT name FROM jar WHERE id > 2990').length;
  const made = template('<b class="id" row-format="inner"/><p class="name"/>', { formatters: { inner } });
  const sql = 'SELECT * FROM jar WHERE id < 20';
  expect(String(made.renderQuery(db, sql))).toBe(String(ordinaryWay(made, db, sql)));
});

it('computes a column once for each row', async () => {
  const { db } = shop();
  const sql = "SELECT iif(random() & 1, 'text', 1.0) AS name FROM jar";
  for (const bytes of [name.renderQuery(db, sql), await buffer(name.stream(db, `${sql} LIMIT 500`))]) {
    expect(new Set(String(bytes).match(/(?<=">).*?(?=<)/gs))).toEqual(new Set(['text', '1']));
  }
});

it('computes a column once for each row in a later part of a compound', async () => {
  const sql = "SELECT name FROM jar WHERE 0 UNION ALL SELECT CAST(iif(random() & 1, 'text', NULL) AS TEXT) FROM jar";
  const bytes = await buffer(template('<p row-text="name"/>').stream(shop().db, sql));
  expect(new Set(String(bytes).match(/<p>.*?<\/p>/gs))).toEqual(new Set(['<p>text</p>', '<p></p>']));
});

it('packs a short result from its second run on, and never a single row', () => {
  const { db } = shop();
  const kernel = watchKernel();
  const packedRows = (sql) => [1, 2, 3].map(() => name.renderQuery(db, sql) && kernel.take().rows);
  expect(packedRows('SELECT name FROM jar ORDER BY name LIMIT 50')).toEqual([0, 50, 50]);
  expect(packedRows('SELECT name FROM jar WHERE id = 5')).toEqual([0, 0, 0]);
});

it('notices that another connection has changed the columns', () => {
  const file = join(tempFolder(), 'shop.db');
  const { db } = shop(file);
  const other = new Database(file);
  other.exec('CREATE VIEW v AS SELECT name, link FROM jar');
  for (const columns of ['link AS name, name AS link', 'sold AS name, link', 'id AS name']) {
    name.renderQuery(db, 'SELECT * FROM v');
    other.exec(`DROP VIEW v; CREATE VIEW v AS SELECT ${columns} FROM jar`);
    expect(String(name.renderQuery(db, 'SELECT * FROM v'))).toBe(String(ordinaryWay(name, db, 'SELECT * FROM v')));
  }
});

describe('ordinary rows are read', () => {
  it("for a user's function, in a view too, which then runs once for each row", () => {
    const { database, db } = shop();
    const kernel = watchKernel();
    let calls = 0;
    database.function('counted', (value) => ++calls && value);
    database.exec('CREATE VIEW v AS SELECT counted(name) AS name FROM jar');
    name.renderQuery(db, 'SELECT * FROM v');
    expect([calls, kernel.take().rows]).toEqual([ROWS, 0]);
    name.renderQuery(db, ALL);
    expect(kernel.take().rows).toBe(ROWS);
  });

  it.each([
    'SELECT price AS name FROM jar UNION ALL SELECT 9007199254740993',
    'SELECT price AS name FROM jar UNION VALUES (1), (9007199254740993)',
    'SELECT (SELECT 9007199254740993 UNION ALL SELECT price FROM jar) AS name FROM jar',
  ])('where packing would make a real of an integer: %s', async (sql) => {
    const { db } = shop();
    for (const bytes of [name.renderQuery(db, sql), await buffer(name.stream(db, sql))])
      expect(String(bytes).slice(-21)).toBe('>9007199254740993</p>');
  });

  it('where the user has replaced a function that packing needs', () => {
    const { database, db } = shop();
    database.function('concat_ws', { varargs: true }, () => 'a\x1fb');
    const made = template('<p class="name"/><p class="id"/>');
    expect(String(made.renderQuery(db, ALL))).toBe(String(ordinaryWay(made, db, ALL)));
  });

  it('from a UTF-16 database, and for a write', () => {
    const kernel = watchKernel();
    expect(String(name.renderQuery(shop(':memory:', "PRAGMA encoding = 'UTF-16le'").db, ALL))).toContain(
      'Jar &lt;1&gt; é',
    );
    expect(String(name.renderQuery(shop().db, 'UPDATE jar SET name = id + 1 RETURNING name'))).toContain(
      `>${ROWS + 1}<`,
    );
    expect(kernel.take().rows).toBe(0);
  });

  it('without WebAssembly', async () => {
    const program = `const { template } = await import('rowloom');
      console.log(typeof WebAssembly, String(template('<i class="value"/>').renderQuery(':memory:', "SELECT value FROM json_each('[1]')")))`;
    const { stdout } = await runNode(['--jitless', '--input-type=module', '--eval', program]);
    expect(stdout).toBe('undefined <i class="value">1</i>\n');
  });
});

it('slices packed rows as an array is sliced', () => {
  const rows = [
    ['', 'a'],
    ['', ''],
    ['b', 'c'],
    ['', ''],
    ['d', ''],
  ];
  const fields = [0, 1].map((column) => ({ column, need: 0 }));
  for (const separator of ['\x1f', '\x1fxy']) {
    const packed = new PackedRows(Buffer.from(rows.flat().join(separator)), rows.length, fields, separator.length);
    for (let from = 0; from < rows.length; from++) {
      for (let to = from + 1; to < 7; to++) expect(packed.slice(from, to).unpack()).toEqual(rows.slice(from, to));
    }
  }
});
