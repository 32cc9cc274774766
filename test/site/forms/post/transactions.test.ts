import { describe, expect, it } from 'vitest';
import { available, connectForTest, serverDialects } from '../../../support/databases.js';
import { sql } from '../../sites.js';
import { database, handled, rowsOf } from '../posting.js';

const page = (action: string) => `${sql('act', action)}<form row-action="act"><input name="n"></form>`;

describe.each(serverDialects)('on $dialect', ({ dialect, skip }) => {
  const from = dialect === 'mysql' ? 'FROM DUAL' : '';
  const BOOK = `INSERT INTO seat (name) SELECT CAST(:n AS char(9)) ${from}
    WHERE NOT EXISTS (SELECT 1 FROM seat WHERE name = CAST(:n AS char(9)))`;
  const SEATS = 'CREATE TABLE seat (id ID_KEY, name char(9))';

  it.skipIf(skip)('lets only one of two posts pass a condition inside the action', async () => {
    const db = await database(SEATS, dialect);
    // Each post waits after it has read, so that the other reads before either has written.
    const action = `SELECT count(*) AS taken FROM seat; SELECT ${dialect === 'postgres' ? 'pg_sleep' : 'sleep'}(0.2) AS pause;
      INSERT INTO seat (name) SELECT CAST(:n AS char(9)) ${from} WHERE :taken = 0`;
    const { post, errors } = handled({ 'index.html': page(action) }, db);
    const replies = await Promise.all([1, 2].map(() => post('/', { n: 'A1' })));
    expect([errors, replies.map(({ status }) => status)]).toEqual([[], [303, 303]]);
    expect(await rowsOf(db, 'SELECT count(*) FROM seat')).toEqual([[1]]);
  });

  it.skipIf(skip)('stores each of 50 posts that come at once', async () => {
    const db = await database(
      `${SEATS}; CREATE TABLE log (id ID_KEY, name TEXT);
      CREATE TABLE tally (id ID_KEY, n INTEGER); INSERT INTO tally (n) VALUES (0)`,
      dialect,
    );
    const { post } = handled(
      {
        'add.html': page('INSERT INTO log (name) VALUES (:n)'),
        'count.html': page("UPDATE tally SET n = n + 1 WHERE :n <> ''"),
        'book.html': page(BOOK),
      },
      db,
    );
    for (const path of ['/add.html', '/count.html', '/book.html']) {
      const replies = await Promise.all(Array.from({ length: 50 }, (_, index) => post(path, { n: `S${index % 20}` })));
      expect([path, ...new Set(replies.map(({ status }) => status))]).toEqual([path, 303]);
    }
    const totals = 'SELECT (SELECT count(*) FROM log), n, (SELECT count(*) FROM seat) FROM tally';
    expect(await rowsOf(db, totals)).toEqual([[50, 50, 20]]);
  });
});

it.skipIf(!available('mysql'))('stores what was typed or refuses it, on a MySQL that is not strict', async () => {
  const db = connectForTest(await database('CREATE TABLE t (id ID_KEY, n TINYINT)', 'mysql'), { poolSize: 1 });
  await db.execAsync("SET sql_mode = ''; ALTER TABLE t ADD day DATE NOT NULL DEFAULT '0000-00-00'");
  const { post } = handled(
    {
      'add.html': page('INSERT INTO t (id, n) VALUES (0, :n)'),
      'edit.html': page('UPDATE t SET n = :n'),
      'date.html': page('UPDATE t SET day = :n'),
    },
    db,
  );
  const statuses = [];
  for (const [path, n] of [
    ['/add.html', '300'],
    ['/add.html', '3'],
    ['/edit.html', '4'],
    ['/date.html', '2026-02-31'],
  ] as const) {
    statuses.push((await post(path, { n })).status);
  }
  expect(statuses).toEqual([422, 303, 303, 422]);
  expect((await db.resultAsync('SELECT id > 0, n, @@sql_mode FROM t')).rows).toEqual([[1, 4, '']]);
});
