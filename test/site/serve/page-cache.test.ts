import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { available, connectForTest } from '../../support/databases.js';
import { library, served, sql } from '../sites.js';
import { COUNTING, patiently, showing, visit, writable } from './serving.js';

const TABLE = 'CREATE TABLE t (v); INSERT INTO t VALUES (0); CREATE VIEW shown AS SELECT v FROM t';
const RANDOM = showing('SELECT random() AS v');

describe('the exact cache', () => {
  it.each(['WAL', 'DELETE'])('never gives a page from before a commit, in journal mode %s', async (mode) => {
    const { db, writer } = writable(TABLE, mode);
    const files = { 'index.html': showing("SELECT printf('%d %.2000c', v, 'x') AS v FROM shown") };
    const { url, errors } = await served(files, { db });
    const read = async () => Number.parseInt((await (await fetch(url)).text()).slice(3), 10);
    let isWriting = true;
    // These keep renderings under way while commits happen.
    const others = Array.from({ length: 3 }, async () => {
      while (isWriting) await read();
    });
    for (let n = 1; n <= 25; n++) {
      writer.exec(`UPDATE t SET v = ${n}`);
      expect([await read(), await read()]).toEqual([n, n]);
    }
    isWriting = false;
    await Promise.all(others);

    writer.exec('DROP VIEW shown; CREATE VIEW shown AS SELECT random() AS v');
    expect(await read()).not.toBe(await read());
    expect(errors).toEqual([]);
  });

  it('answers without a renderer, by all that a page reads from the request', async () => {
    const { db } = writable(TABLE);
    const files = {
      '[a].html': showing('SELECT :site_url || :a || :b AS v'),
      'count.html': COUNTING,
      '404.html': 'Lost',
    };
    const { url, get } = await served(files, { db });
    const texts = async () => [
      (await get('/x.html?b=1', { host: 'one' })).text,
      (await get('/x.html?b=2', { host: 'one' })).text,
      (await get('/y.html?b=1', { host: 'one' })).text,
      (await get('/x.html?b=1', { host: 'two' })).text,
      (await get('/404.html')).status,
      (await get('/no/page')).status,
    ];
    const expected = [...['one/x1', 'one/x2', 'one/y1', 'two/x1'].map((v) => `<p>http://${v}</p>`), 200, 404];
    expect(await texts()).toEqual(expected);
    // The only renderer is now held.
    await visit(url, '/count.html?n=');
    expect(await texts()).toEqual(expected);
  });

  it('judges a page by the queries that it uses, and not by others that an include offers', async () => {
    const { db } = writable(TABLE);
    const include = '<template row-include="_queries.html"></template>';
    const files = {
      '_queries.html': sql('dice', 'SELECT random() AS v') + sql('steady', 'SELECT v FROM t'),
      'steady.html': `${include}<p row-query="steady" row-text="v"/>`,
      'dice.html': `${include}<p row-query="dice" row-text="v"/>`,
      'link.html': `${include}<a row-download="dice.csv">Dice</a>`,
      'count.html': COUNTING,
    };
    const { url, get } = await served(files, { db, statementTimeoutMs: 5000 });
    const twice = async (path) => new Set([(await get(path)).text, (await get(path)).text]).size;
    expect([await twice('/dice.html'), await twice('/link.download-dice.csv')]).toEqual([2, 2]);
    expect((await get('/steady.html')).text).toBe('<p>0</p>');
    // The only renderer is now held, until its time limit.
    const held = get('/count.html?n=').then(() => 'the held page');
    await visit(url, '/count.html?n=');
    expect(await Promise.race([get('/steady.html').then(({ text }) => text), held])).toBe('<p>0</p>');
  });

  it("keeps no page with a relative time or a formatter of the user's", async () => {
    let calls = 0;
    const { db, writer } = writable(TABLE);
    const files = {
      'own.html': showing('SELECT 1 AS v', ' row-format="count"'),
      'ago.html': showing('SELECT v FROM t', ' row-format="relative"'),
    };
    const { get } = await served(files, { db, formatters: { count: () => String(++calls) } });
    expect([(await get('/own.html')).text, (await get('/own.html')).text]).toEqual(['<p>1</p>', '<p>2</p>']);
    writer.prepare('UPDATE t SET v = ?').run(new Date().toISOString());
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    await get('/ago.html');
    vi.setSystemTime(Date.now() + 3 * 3_600_000);
    expect((await get('/ago.html')).text).toBe('<p>3 hours ago</p>');
  });

  it('keeps nothing from a connection that was passed in, which may have anything attached', async () => {
    const db = connectForTest(':memory:');
    db.exec(TABLE);
    const { get } = await served({ 'index.html': showing('SELECT v FROM t') }, { db });
    await get('/');
    db.exec('UPDATE t SET v = 1');
    expect((await get('/')).text).toBe('<p>1</p>');
  });

  it('can be turned off', async () => {
    const { db } = writable(TABLE);
    const files = { 'index.html': showing('SELECT v FROM t'), 'count.html': COUNTING };
    const { url, get, errors } = await served(files, { db, cache: false, statementTimeoutMs: 200 });
    await get('/');
    await visit(url, '/count.html?n=');
    expect((await get('/')).status).toBe(200);
    // It had to wait for the only renderer.
    expect(errors).toEqual([expect.stringContaining('passed the time limit')]);
  });
});

describe('a cache with a time', () => {
  it('keeps any page on SQLite, until a commit', async () => {
    const { db, writer } = writable(TABLE);
    const { get } = await served({ 'index.html': RANDOM }, { db, cache: 600_000 });
    const { text } = await get('/');
    expect((await get('/')).text).toBe(text);
    writer.exec('UPDATE t SET v = 1');
    expect((await get('/')).text).not.toBe(text);
  });

  it.skipIf(!available('postgres'))("is the only one for a server's pages, and runs out", async () => {
    const db = connectForTest(await library('postgres'));
    const files = { 'index.html': showing('SELECT min(title) AS v FROM book WHERE book_id = 1') };
    const sites = await Promise.all([undefined, 600_000, 50].map((cache) => served(files, { db, cache })));
    const [plain, long, short] = sites.map(
      ({ get }) =>
        async () =>
          (await get('/')).text,
    );
    await Promise.all([plain(), long(), short()]);
    await db.execAsync("UPDATE book SET title = 'New'");
    expect([await plain(), await long()]).toEqual(['<p>New</p>', '<p>A</p>']);
    await expect.poll(short, patiently).toBe('<p>New</p>');
  });
});
