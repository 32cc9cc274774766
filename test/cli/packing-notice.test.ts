import { expect, it } from 'vitest';
import { sql } from '../site/sites.js';
import { COMMAND, runNode, startServing } from '../support/command.js';
import { tempFolder } from '../support/folders.js';

const NOTICE =
  'notice: Rowloom reads rows as bytes only from SQLite 3.53 and 3.54, and this is 3.5.9. ' +
  'Pages come out the same, but large ones are slower. ' +
  'Update Rowloom, or install a better-sqlite3 that has one of those versions.\n';
const CHECKED = 'Checked 2 pages: 0 errors, 0 warnings.\n';

const PAGE = `${sql('q', 'SELECT 1 AS v')}<p row-query="q" row-text="v"/>`;
const site = (page = PAGE) => tempFolder({ 'index.html': page, 'other.html': page });
const command = (...args: string[]) => ['--import', './test/support/other-sqlite.mjs', COMMAND, ...args];
const under = (version: string) => ({ env: { SQLITE_VERSION: version } });

it.each([
  ['3.5.9', NOTICE],
  ['3.53.1', ''],
])('check says once whether SQLite %s is not packed, and passes', async (version, notice) => {
  const { status, stderr } = await runNode(command('check', site(), '--db', ':memory:'), under(version));
  expect([status, stderr]).toEqual([0, notice + CHECKED]);
});

it('check keeps the notice out of its JSON', async () => {
  const { stdout, stderr } = await runNode(command('check', site(), '--db', ':memory:', '--json'), under('3.5.9'));
  expect([JSON.parse(stdout), stderr]).toEqual([{ pages: 2, errors: [], warnings: [] }, NOTICE]);
});

it('check says nothing of SQLite when the database is a server', async () => {
  const args = command('check', site('<p>No SQL</p>'), '--db', 'postgres://localhost:0/unused');
  expect((await runNode(args, under('3.5.9'))).stderr).toBe(CHECKED);
});

it('serve says it once, and serves', async () => {
  const folder = site();
  const args = command('serve', folder, '--db', ':memory:', '--port', '0');
  const { url, child, ended } = await startServing(args, under('3.5.9'));
  expect(await (await fetch(url)).text()).toBe('<p>1</p>');
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ status: 0, stderr: `${NOTICE}Serving ${folder} at ${url}\n` });
});
