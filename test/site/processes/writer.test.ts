import { execFileSync } from 'node:child_process';
import { renameSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { COMMAND, startServing } from '../../support/command.js';
import { connectForTest, dialects, serverDialects } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { database, handled, postTo, rowsOf } from '../forms/posting.js';
import { isRunning, patiently, writable } from '../serve/serving.js';
import { served, sql } from '../sites.js';

const PAIRS = 'CREATE TABLE first (v VARCHAR(20)); CREATE TABLE second (v VARCHAR(20))';
const SITE = {
  'index.html': `${sql('add', 'INSERT INTO first VALUES (:v); INSERT INTO second VALUES (:v)')}
    ${sql('all', 'SELECT count(*) AS n FROM second')}<p row-query="all" row-text="n"></p>
    <form row-action="add"><input name="v" required></form>`,
};

/** The children of a server that the test started. */
function childrenOf(server: number, title: string) {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' }).split('\n');
  return lines.flatMap((line) => {
    const [pid, parent] = line.trim().split(/\s+/).map(Number);
    return parent === server && line.includes(title) ? pid : [];
  });
}

describe.each(dialects)('50 writers on $dialect', ({ dialect, skip }) => {
  const name = 'have each 303 stored once and nothing in part, when a renderer, the writer and the server are killed';
  it.skipIf(skip || process.platform === 'win32')(name, { timeout: 120_000 }, async () => {
    const db = await database(PAIRS, dialect);
    const { url, child } = await startServing([
      COMMAND,
      'serve',
      tempFolder(SITE),
      '--db',
      db,
      '--port',
      '0',
      '--allow-writes',
      '--workers',
      '1',
    ]);
    const server = child.pid as number;
    const stored: string[] = [];
    const statuses = new Set<number>();
    const writers = Array.from({ length: 50 }, async (_, writer) => {
      for (let at = 0; ; at++) {
        const answer = await postTo(url, `v=${writer}-${at}`).catch(() => undefined);
        if (!answer) return;
        statuses.add(answer.status);
        if (answer.status === 303) stored.push(`${writer}-${at}`);
      }
    });
    const goesOn = () => expect.poll(() => stored.length, patiently).toBeGreaterThan(stored.length + 60);
    await goesOn();
    for (const title of ['rowloom renderer', 'rowloom writer']) {
      const [pid] = childrenOf(server, title);
      process.kill(pid, 'SIGKILL');
      await expect
        .poll(() => childrenOf(server, title).some((other) => other !== pid) || fetch(url).then(() => false), patiently)
        .toBe(true);
      await goesOn();
    }
    const least = stored.length;
    expect(Number(/\d+/.exec(await (await fetch(url)).text())?.[0])).toBeGreaterThanOrEqual(least);
    const children = childrenOf(server, 'rowloom');
    child.kill('SIGKILL');
    await Promise.all(writers);
    await expect.poll(() => children.some(isRunning), patiently).toBe(false);

    // One statement, since a server may still be finishing a commit.
    const counts = await rowsOf(
      db,
      'SELECT v, sum(a), count(*) FROM (SELECT v, 1 AS a FROM first UNION ALL SELECT v, 0 FROM second) AS t GROUP BY v',
    );
    expect(counts.filter(([, inFirst, inBoth]) => inFirst !== 1 || inBoth !== 2)).toEqual([]);
    const found = new Set(counts.map(([v]) => v));
    expect(stored.filter((v) => !found.has(v))).toEqual([]);
    expect([...statuses].filter((status) => status !== 503)).toEqual([303]);
  });
});

describe('a post to SQLite', () => {
  it('gets 503 with what was typed while another writer holds the lock, and waits for a short one', async () => {
    const { db, writer } = writable(PAIRS);
    const { post } = handled(SITE, db, { statementTimeoutMs: 50 });
    writer.exec('BEGIN IMMEDIATE');
    const busy = await post('/', { v: 'typed' });
    expect([busy.status, busy.headers.get('retry-after')]).toEqual([503, '5']);
    expect(busy.text).toMatch(/nothing was saved.*value="typed"/);
    const waiting = handled(SITE, db).post('/', { v: 'patient' });
    await pause(30);
    writer.exec('COMMIT');
    expect([(await waiting).status, await rowsOf(db, 'SELECT v FROM first')]).toEqual([303, [['patient']]]);
  });

  it('is stopped at the time limit while pages go on, is never cached over, and follows a replaced file', {
    timeout: 120_000,
  }, async () => {
    const { db, writer } = writable(PAIRS, 'DELETE');
    writer.close();
    const endless = 'WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT count(*) FROM c';
    const slow = `${sql('slow', `INSERT INTO first VALUES ('half'); ${endless}`)}<form row-action="slow"></form>`;
    const { url, get, errors } = await served(
      { ...SITE, 'slow.html': slow },
      { db, allowWrites: true, statementTimeoutMs: 300 },
    );
    const count = async () => /\d+/.exec((await get('/')).text)?.[0];
    for (const n of ['1', '2', '3'])
      expect([(await postTo(url, 'v=a')).status, await count(), await count()]).toEqual([303, n, n]);

    const stuck = postTo(`${url}slow.html`, '');
    expect(await count()).toBe('3');
    expect((await stuck).status).toBe(503);
    expect(errors).toEqual([expect.stringMatching(/slow\.html: .*passed the time limit of 300 ms/)]);
    expect((await postTo(url, 'v=a')).status).toBe(303);
    expect(await rowsOf(db, 'SELECT v, count(*) FROM first GROUP BY v')).toEqual([['a', 4]]);

    const next = writable(PAIRS, 'DELETE');
    next.writer.close();
    renameSync(next.db, db);
    expect([(await postTo(url, 'v=new')).status, await count()]).toEqual([303, '1']);
    expect(await rowsOf(db, 'SELECT v FROM first')).toEqual([['new']]);
  });
});

describe.each(serverDialects)('a post to $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('gets 503 and leaves nothing when its connection is lost between two statements', async () => {
    const db = await database(PAIRS, dialect);
    const [nap, find, end] =
      dialect === 'postgres'
        ? [
            'pg_sleep',
            "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
            'SELECT pg_terminate_backend(ID)',
          ]
        : [
            'sleep',
            "SELECT id FROM information_schema.processlist WHERE db = database() AND state = 'User sleep'",
            'KILL ID',
          ];
    const page = SITE['index.html'].replace('(:v);', `(:v); SELECT ${nap}(CASE WHEN :v = 'cut' THEN 60 ELSE 0 END);`);
    const { post } = handled({ 'index.html': page }, db);
    const cut = post('/', { v: 'cut' });
    await expect.poll(() => rowsOf(db, find), patiently).toHaveLength(1);
    await connectForTest(db).execAsync(end.replace('ID', String((await rowsOf(db, find))[0][0])));
    expect(await cut).toMatchObject({ status: 503, text: expect.stringMatching(/nothing was saved.*value="cut"/) });
    expect((await post('/', { v: 'whole' })).status).toBe(303);
    expect(await rowsOf(db, 'SELECT v FROM first')).toEqual([['whole']]);
  });
});
