// Follows docs/guides/deploy.md on the sites of the tutorials. test/site/serve/proxy.test.ts has its nginx settings.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { filesOf } from '../scripts/run-examples.mjs';
import { loadTable } from '../src/load/exports.js';
import { initSite } from '../src/site/exports.js';
import { COMMAND, findProgram, runNode, startServing } from './support/command.js';
import { connectForTest } from './support/databases.js';
import { tempFolder } from './support/folders.js';
import { startServer } from './support/server.js';

const RECIPES = filesOf('docs/guides/deploy.md');

/** A folder that holds `files`, and in which `npx rowloom` finds the command. */
function project(files) {
  const folder = tempFolder({ 'package.json': '{}', ...files });
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(COMMAND, join(folder, 'node_modules/.bin/rowloom'));
  return folder;
}

/** The recipe, with each folder of the machine that it names replaced by the current one. */
const here = (name) => RECIPES[name].replace(/\/(?:srv|var\/lib)\/\w+|\/var\/(?:backups|www)/g, '.');

async function runScript(name, cwd) {
  const { status, stderr } = await runNode(['-c', here(name)], { program: 'sh', cwd });
  expect(status, stderr).toBe(0);
}

/** Runs the unit's command on the tutorial's app as it is before it has accounts, and adds a task. */
async function serveWithTask() {
  const { 'site/sign-in.html': _, 'site/_guard.sql': __, ...files } = filesOf('docs/tutorials/app.md');
  const cwd = project(files);
  const setting = (name) => new RegExp(`^${name}=(.*)`, 'm').exec(here('todo.service'))[1];
  const env = Object.fromEntries([setting('Environment').split('=')]);
  const { url, child, ended } = await startServing([...setting('ExecStart').split(' '), '--port', '0'], { cwd, env });
  const page = await (await fetch(url)).text();
  const hidden = Array.from(page.matchAll(/type="hidden" name="(.*?)" value="(.*?)"/g), (match) => match.slice(1));
  const body = new URLSearchParams([...hidden, ['title', 'Buy jam']]);
  expect((await fetch(url, { method: 'POST', body, redirect: 'manual' })).status).toBe(303);
  const tasksIn = (name) => connectForTest(join(cwd, name)).all('SELECT title FROM task');
  return { cwd, child, ended, tasksIn };
}

it.skipIf(!findProgram('ROWLOOM_SQLITE3', ['sqlite3']))('backs up the post that a plain copy misses', async () => {
  const { cwd, tasksIn } = await serveWithTask();
  copyFileSync(join(cwd, 'todo.db'), join(cwd, 'copy.db'));
  await runScript('backup.sh', cwd);
  const backup = readdirSync(cwd).find((name) => name.startsWith('todo-'));
  expect([tasksIn('copy.db'), tasksIn(backup)]).toEqual([[], [{ title: 'Buy jam' }]]);
});

it("leaves all in the one file when the unit's command is stopped", async () => {
  const { cwd, child, ended, tasksIn } = await serveWithTask();
  child.kill('SIGTERM');
  expect((await ended).status).toBe(0);
  copyFileSync(join(cwd, 'todo.db'), join(cwd, 'copy.db'));
  expect(tasksIn('copy.db')).toEqual([{ title: 'Buy jam' }]);
});

it('makes the scheduled report', async () => {
  const cwd = project(filesOf('docs/tutorials/report.md'));
  const db = join(cwd, 'rowloom.db');
  await loadTable(db, 'examples/sales.csv');
  await initSite(join(cwd, 'site'), { db, all: true });
  await runScript('report.sh', cwd);
  const [page, workbook] = readdirSync(cwd).filter((name) => name.startsWith('sales-'));
  expect(readFileSync(join(cwd, page), 'utf8')).toMatch(/<style>.*Revenue by month.*<svg/s);
  expect((await loadTable(':memory:', join(cwd, workbook))).rows).toBe(87);
});

it('rebuilds the feed site', async () => {
  const feed = `<rss><channel><title>Quay</title><item><guid>1</guid><title>High tide</title></item></channel></rss>`;
  const server = await startServer({ '/feed': (_, response) => response.end(feed) });
  const cwd = project({ 'feeds.opml': `<opml><body><outline xmlUrl="${server.url('/feed')}"/></body></opml>` });
  await initSite(join(cwd, 'site'));
  await runScript('rebuild.sh', cwd);
  expect(readFileSync(join(cwd, 'planet/index.html'), 'utf8')).toContain('High tide');
});
