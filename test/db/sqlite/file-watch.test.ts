import { copyFileSync, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { DatabaseFile } from '../../../src/db/sqlite/file-watch.js';
import { patiently, showing } from '../../site/serve/serving.js';
import { served } from '../../site/sites.js';
import { tempFolder } from '../../support/folders.js';

function write(path: string, script: string) {
  const writer = new Sqlite(path);
  writer.exec(`PRAGMA synchronous = OFF; ${script}`);
  writer.close();
}

const rows = (count: number, table = 't') =>
  `WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c WHERE x < ${count})
  INSERT INTO ${table} SELECT zeroblob(500) FROM c;`;

/** Files of any size have the same schema version, and `t` in a different place. */
function create(path: string, count: number, mode: string) {
  write(
    path,
    `PRAGMA journal_mode = ${mode}; CREATE TABLE pad (v); ${rows(count, 'pad')} CREATE TABLE t (v); ${rows(count)}`,
  );
  return path;
}

function countIn(path: string) {
  const reader = new Sqlite(path);
  const found = [
    reader.prepare('SELECT count(*) FROM t').pluck().get(),
    reader.pragma('integrity_check', { simple: true }),
  ];
  reader.close();
  return found;
}

async function site(mode: string, options = {}) {
  const folder = tempFolder();
  const db = create(join(folder, 'a.db'), 2, mode);
  const server = await served({ 'index.html': showing('SELECT count(*) AS v FROM t') }, { db, ...options });
  const shown = async () => (await server.get('/')).text;
  expect(await shown()).toBe('<p>2</p>');
  return { ...server, shown, beside: (name: string) => join(folder, name) };
}

describe.each(['WAL', 'DELETE'])('a file in journal mode %s', (mode) => {
  it('can be renamed over, copied over, deleted and made again', async () => {
    const { db, shown, beside, get, close } = await site(mode);
    renameSync(create(beside('b.db'), 50, mode), db);
    expect(await shown()).toBe('<p>50</p>');
    copyFileSync(create(beside('c.db'), 90, mode), db);
    expect(await shown()).toBe('<p>90</p>');
    write(create(beside('d.db'), 20, mode), rows(1));
    copyFileSync(beside('d.db'), db);
    expect(await shown()).toBe('<p>21</p>');
    rmSync(db);
    expect(await get('/')).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
    create(db, 7, mode);
    expect(await shown()).toBe('<p>7</p>');
    await close();
    expect(countIn(db)).toEqual([7, 'ok']);
  });
});

it('notices a file that is replaced again just after the renderers have opened it', async () => {
  const folder = tempFolder();
  const [db, ...later] = ['a', 'b', 'c'].map((name) => create(join(folder, name), 1, 'DELETE'));
  let restarts = 0;
  const file = new DatabaseFile(db, async (between) => {
    restarts++;
    await between();
  });
  file.look();
  for (const next of later) {
    renameSync(next, db);
    file.look();
    await new Promise(setImmediate);
  }
  await file.close();
  expect(restarts).toBe(2);
});

describe('the write-ahead log', () => {
  it('goes with the old file, and is not applied to the one that takes its place', async () => {
    // Formatters as functions keep this one in the test's process.
    const { db, shown, beside, close } = await site('WAL', { formatters: { same: String } });
    const next = create(beside('b.db'), 300, 'WAL');
    write(db, rows(100));
    expect(statSync(`${db}-wal`).size).toBeGreaterThan(0);
    renameSync(db, beside('old.db'));
    renameSync(next, db);
    expect(await shown()).toBe('<p>300</p>');
    await close();
    expect([countIn(db), countIn(beside('old.db'))]).toEqual([
      [300, 'ok'],
      [102, 'ok'],
    ]);
  });

  it('is moved into the file in a quiet moment, and at the end', async () => {
    const { db, shown, beside, close } = await site('WAL');
    write(db, rows(100));
    await expect.poll(() => statSync(`${db}-wal`).size, patiently).toBe(0);
    expect(await shown()).toBe('<p>102</p>');
    write(db, rows(100));
    await close();
    expect(['-wal', '-shm'].filter((suffix) => existsSync(db + suffix))).toEqual([]);
    copyFileSync(db, beside('copy.db'));
    expect(countIn(beside('copy.db'))).toEqual([202, 'ok']);
  });
});
