import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { importFeed, listFeeds, removeFeeds } from '../../src/feed/exports.js';
import { browserPath, launchBrowser } from '../support/browser.js';
import { rowloom, runNode, startServing } from '../support/command.js';
import { tempFolder } from '../support/folders.js';
import { startServer } from '../support/server.js';
import { feedOf, visitor } from './visiting.js';

const EXAMPLES = 5;

/** A copy of the project, so that its databases are the test's own. */
function clone() {
  const project = tempFolder();
  const inClone = (path: string) => join(project, path);
  mkdirSync(inClone('scripts'));
  cpSync('scripts/start.mjs', inClone('scripts/start.mjs'));
  for (const name of ['dist', 'starter', 'examples']) symlinkSync(resolve(name), inClone(name));
  const [script, where] = [inClone('scripts/start.mjs'), { cwd: project, env: { INIT_CWD: project } }];
  return {
    inClone,
    start: (args: string[] = [], env = {}) =>
      runNode([script, 'build', ...args], { ...where, env: { ...where.env, ...env } }),
    serve: (...flags: string[]) => startServing([script, 'serve', '--port', '0', '--workers', '1', ...flags], where),
    command: (...args: string[]) => rowloom(args, where),
    titles: async (db = 'rowloom.db') => (await listFeeds(inClone(db))).map(({ title }) => title),
  };
}

async function stop({ child, ended }) {
  child.kill();
  await ended;
}

describe('npm start', { timeout: 60_000 }, () => {
  it('does not bring back an example that was removed', async () => {
    const { inClone, start, titles } = clone();
    await start();
    await removeFeeds(inClone('rowloom.db'), [1]);
    expect((await start()).status).toBe(0);
    expect(await titles()).toHaveLength(EXAMPLES - 1);
  });

  it('uses and names the database of ROWLOOM_DB, with no examples if it is given a feed', async () => {
    const { inClone, start, titles } = clone();
    const { stdout } = await start(['examples/feeds/loom.xml'], { ROWLOOM_DB: 'mine.db' });
    expect(stdout).toMatch(/^The database is .*mine\.db\n/);
    expect([(await titles('mine.db')).length, existsSync(inClone('rowloom.db'))]).toEqual([1, false]);
  });

  it('shows the feeds of both databases of an earlier release', async () => {
    const { inClone, start, titles } = clone();
    await importFeed(inClone('examples.db'), feedOf('Quay', 1));
    await importFeed(inClone('rowloom.db'), feedOf('Lock', 1));
    expect((await start()).stdout).toContain('examples.old.db');
    expect((await titles()).sort()).toEqual(['Lock', 'Quay']);
    expect(readFileSync(inClone('out/index.html'), 'utf8')).toContain('Quay 1');
  });

  it('stops at an examples.db that it cannot read', async () => {
    const { inClone, start } = clone();
    cpSync('README.md', inClone('examples.db'));
    expect(await start()).toMatchObject({ status: 1, stderr: expect.stringContaining('Move it away') });
    expect(existsSync(inClone('rowloom.db'))).toBe(false);
  });
});

describe('npm run serve', { timeout: 60_000 }, () => {
  it('writes, takes up a new feed by itself, and logs no token', async () => {
    const inside = await startServer({ '*': feedOf('Inside', 1) });
    const server = await clone().serve('--log');
    try {
      const { subscribe, text } = visitor(fetch, server.url);
      const page = await subscribe(inside.url('/feed?token=sesame42'));
      const soon = { timeout: 30_000, interval: 250 };
      await vi.waitFor(async () => expect(await text(page)).toContain('a private address'), soon);
    } finally {
      await stop(server);
    }
    expect(server.printed()).toMatch(/POST \/feeds.html 303.*a private address/s);
    expect([server.printed().includes('sesame42'), inside.connections]).toEqual([false, 0]);
  });

  it('only reads behind a proxy', async () => {
    const server = await clone().serve('--url=https://reader.example/');
    const { status } = await fetch(new URL('/unread.html', server.url)).finally(() => stop(server));
    expect([status, server.printed()]).toEqual([404, expect.stringContaining('it only reads')]);
  });

  it.skipIf(!browserPath)('shows an imported feed beside the old ones in Chromium, with the star kept', async () => {
    const { serve, command } = clone();
    const outside = await startServer({ '*': feedOf('Weir', 2) });
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const headings = async (url: string, path: string) => {
      await page.goto(new URL(path, url).href);
      return page.locator('.entry h3').allInnerTexts();
    };

    const first = await serve();
    onTestFinished(() => stop(first));
    const examples = await headings(first.url, '/feeds.html');
    const [newest] = await headings(first.url, '/');
    await page.getByRole('button', { name: `Star: ${newest}` }).click();
    await page.getByRole('button', { name: `Unstar: ${newest}` }).waitFor();
    expect((await command('import', outside.url())).status).toBe(0);
    await stop(first);

    const second = await serve();
    onTestFinished(() => stop(second));
    expect(examples).toHaveLength(EXAMPLES);
    expect((await headings(second.url, '/feeds.html')).sort()).toEqual([...examples, 'Weir'].sort());
    expect(await headings(second.url, '/starred.html')).toEqual([newest]);
  });
});
