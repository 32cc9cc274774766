import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { text } from 'node:stream/consumers';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { buildSite, createHandler } from '../../../src/site/exports.js';
import { available, connectForTest, freshDatabase, serverDialects } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { showing } from '../serve/serving.js';
import { contentsOf, served, sql } from '../sites.js';

const DIGITS = `(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(' UNION ALL ')})`;
const ROWS = 10_000;

/** `all.csv` has lines of about `width` bytes. */
const site = (width: number) => ({
  'index.html': showing('SELECT 1 AS v'),
  'small.json': sql('q', 'SELECT 1 AS v'),
  'all.csv': sql('q', `SELECT repeat('x', ${width}) AS v FROM ${DIGITS} a, ${DIGITS} b, ${DIGITS} c, ${DIGITS} d`),
});
const isWhole = (file: string, width: number) => file === `v\n${`${'x'.repeat(width)}\n`.repeat(ROWS)}`;
const times = <T>(count: number, make: () => T) => Array.from({ length: count }, make);

function borrowedPool(dialect: string, dsn: string, size: number) {
  const pool =
    dialect === 'postgres'
      ? new pg.Pool({ connectionString: dsn, max: size }).on('error', () => {})
      : mysql.createPool({ uri: dsn, connectionLimit: size });
  onTestFinished(() => pool.end());
  return pool;
}

describe.each(serverDialects)('downloads that nobody reads, on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip).each([
    ['a renderer process', 11, (dsn: string) => dsn],
    ["the server's own process", 3, (dsn: string) => connectForTest(dsn, { poolSize: 2 })],
  ])('leave pages and other downloads answering in %s', async (_, count, open) => {
    // Wide enough to outgrow the buffers of a socket.
    const width = 1500;
    const { url, get, errors } = await served(site(width), { db: open(await freshDatabase(dialect)) });
    const unread = [];
    for (let left = count; left > 0; left--) unread.push((await once(httpGet(`${url}all.csv`), 'response'))[0]);
    expect([(await get('/')).text, (await get('/small.json')).text]).toEqual(['<p>1</p>', '[\n{"v":1}\n]\n']);
    for (const response of unread) expect(isWhole(await text(response), width)).toBe(true);
    expect(errors).toEqual([]);
  });

  it.skipIf(skip)('leave the page that links to them answering, while they wait for their turn', async () => {
    const pause = dialect === 'postgres' ? 'pg_sleep(500)' : 'sleep(500)';
    const page = `${sql('q', `SELECT ${pause} AS v`)}<a row-download="q.csv">All</a>`;
    const { url, get } = await served({ 'index.html': page }, { db: await freshDatabase(dialect), workers: 1 });
    const leaving = new AbortController();
    const downloads = times(9, () => fetch(`${url}index.download-q.csv`, { signal: leaving.signal }));
    const firstDownload = Promise.any(downloads).then(
      () => 'a download',
      () => {},
    );
    // Requests reach the renderer in their order, so the second of these comes after the downloads.
    const pages = get('/').then(() => get('/'));
    expect(await Promise.race([firstDownload, pages.then(({ status }) => status)])).toBe(200);
    leaving.abort();
  });

  it.skipIf(skip).each([1, 4])('leave two handlers answering that share a pool of %i', async (size) => {
    const db = borrowedPool(dialect, await freshDatabase(dialect), size);
    const folder = tempFolder(site(200));
    const handlers = times(2, () => createHandler(folder, { db }));
    const askAll = (path: string) => handlers.map((handler) => handler(new Request(`http://localhost/${path}`)));
    const unread = await Promise.all(times(3, () => askAll('all.csv')).flat());
    for (const response of [...askAll(''), ...askAll('small.json')]) expect((await response).status).toBe(200);
    for (const response of unread) expect(isWhole(await response.text(), 200)).toBe(true);
  });

  it.skipIf(skip)('do not hold up a build, whose files are read inside its paths', async () => {
    const db = connectForTest(await freshDatabase(dialect), { poolSize: 2 });
    const paths = sql('paths', 'SELECT 1 AS id UNION ALL SELECT 2');
    const [folder, out] = [
      tempFolder({ '[id].csv': paths + sql('q', `SELECT d FROM ${DIGITS} a WHERE d = :id`) }),
      tempFolder(),
    ];
    await buildSite(folder, { db, out });
    expect(contentsOf(out)).toEqual({ '1.csv': 'd\n1\n', '2.csv': 'd\n2\n' });
  });
});

it.skipIf(!available('pgbouncer'))(
  "downloads that nobody reads leave a pooler's three connections to pages",
  async () => {
    const handler = createHandler(tempFolder(site(200)), { db: await freshDatabase('pgbouncer') });
    onTestFinished(handler.close);
    const get = (path: string) => handler(new Request(`http://localhost/${path}`));
    const unread = [await get('all.csv'), await get('all.csv'), await get('all.csv')];
    expect(await (await get('')).text()).toBe('<p>1</p>');
    for (const response of unread) expect(isWhole(await response.text(), 200)).toBe(true);
  },
);
