import { expect, it } from 'vitest';
import { importFeeds } from '../../../src/feed/exports.js';
import { GroupCommit } from '../../../src/feed/store/group-commit.js';
import { connectForTest, freshDatabase } from '../../support/databases.js';
import { startServer } from '../../support/server.js';
import { column, execute, rss, titled } from './samples.js';

function groupOn(schema) {
  const db = connectForTest(':memory:');
  db.exec(`CREATE TABLE t (n INTEGER); ${schema}`);
  const counts = { transactions: 0 };
  const group = new GroupCommit((work) => {
    counts.transactions++;
    return db.transactionAsync(work);
  });
  const add = (n) => group.run(async (tx) => (await tx.getAsync('INSERT INTO t VALUES (?) RETURNING n', [n])).n);
  return { counts, add, stored: () => db.all('SELECT n FROM t').map(({ n }) => n) };
}

it('writes that arrive together share one transaction, and each gets its own result', async () => {
  const { counts, add } = groupOn('');
  expect(await Promise.all([1, 2, 3].map(add))).toEqual([1, 2, 3]);
  expect(counts.transactions).toBe(1);
});

it.each(['ABORT', 'FAIL', 'ROLLBACK'])('a write that ends in RAISE(%s) fails alone', async (action) => {
  const { add, stored } = groupOn(
    `CREATE TRIGGER refuse AFTER INSERT ON t WHEN new.n = 2 BEGIN SELECT RAISE(${action}, 'Not two'); END`,
  );
  expect(await Promise.allSettled([1, 2, 3].map(add))).toMatchObject([
    { value: 1 },
    { reason: { message: expect.stringContaining('Not two') } },
    { value: 3 },
  ]);
  expect(stored()).toEqual([1, 3]);
});

it('a group that cannot get the lock waits for it once', async () => {
  const file = await freshDatabase('sqlite');
  const [holder, db] = [connectForTest(file), connectForTest(file, { busyTimeoutMs: 1 })];
  holder.exec('CREATE TABLE t (n); BEGIN IMMEDIATE');
  let attempts = 0;
  const group = new GroupCommit((work) => {
    attempts++;
    return db.transactionAsync(work);
  });
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => group.run(async () => {})));
  expect([attempts, ...outcomes.map(({ status }) => status)]).toEqual([1, 'rejected', 'rejected', 'rejected']);
});

it('a feed that the database refuses leaves those fetched with it stored once, and counted once', async () => {
  const names = ['A', 'B', 'Refused', 'C', 'D', 'E'];
  const server = await startServer(Object.fromEntries(['First', ...names].map((n) => [`/${n}`, rss(titled(n))])));
  const db = await freshDatabase('sqlite');
  await importFeeds(db, [server.url('/First')]);
  await execute(
    db,
    "CREATE TRIGGER refuse BEFORE INSERT ON item WHEN new.title = 'Refused' BEGIN SELECT RAISE(ROLLBACK, 'No'); END",
  );
  const urls = names.map((name) => server.url(`/${name}`));
  expect(await importFeeds(db, urls, { perHost: 8 })).toMatchObject({ added: 5, failed: 1 });
  expect(await column(db, 'SELECT title FROM item ORDER BY title')).toEqual(['A', 'B', 'C', 'D', 'E', 'First']);
});
