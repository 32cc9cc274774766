import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { tempFolder } from '../../support/folders.js';
import { sql } from '../sites.js';

export const patiently = { timeout: 30_000, interval: 20 };

export const showing = (query: string, more = '') => `${sql('q', query)}<p row-query="q" row-text="v"${more}/>`;

/** Counts to :n. Every number is less than '', so a blank field never ends. */
export const COUNTING = showing(
  'WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c WHERE x < :n) SELECT count(*) AS v FROM c',
);

/** A data file of `rows` lines. `value` is SQL for the second column. */
export const lines = (rows: string, value = "printf('%.100c', 'x')") =>
  sql(
    'q',
    `WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c WHERE x < ${rows}) SELECT x, ${value} AS v FROM c`,
  );

/** A data file whose query fails long after its reply has begun. */
export const BREAKING = lines('1e15', "CASE WHEN x < 20000 THEN printf('%.100c', 'x') ELSE json('{' || x) END");

/** Formatters that tell which process runs a page, and that end it. */
export const formatterModule = () =>
  join(
    tempFolder({
      'formatters.mjs': `export const pid = () => String(process.pid);
        export const crash = () => process.kill(process.pid, 'SIGKILL');`,
    }),
    'formatters.mjs',
  );
export const PID_PAGE = showing('SELECT 1 AS v', ' row-format="pid"');
export const numberIn = (text: string) => Number(/\d+/.exec(text)?.[0]);

/** An orphan that has ended may stay listed until something collects it. */
export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** A database file, and a connection that stays open until the test ends. */
export function writable(script: string, mode = 'WAL', db = join(tempFolder(), 'a.db')) {
  const writer = new Sqlite(db);
  onTestFinished(() => void writer.close());
  writer.exec(`PRAGMA journal_mode = ${mode}; PRAGMA synchronous = OFF; ${script}`);
  return { db, writer };
}

/** A request that has been sent, and that can be given up. `status` is 0 if it was. */
export async function visit(url: string, path: string) {
  const sent = request(url, { path, agent: false });
  const status = new Promise<number>((resolve) => {
    sent.on('response', (response) => resolve(response.resume().statusCode as number)).on('error', () => resolve(0));
  });
  await new Promise((resolve) => sent.end(resolve));
  const leave = () => void sent.destroy();
  onTestFinished(leave);
  return { status, leave };
}
