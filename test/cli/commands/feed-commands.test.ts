import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rss, titled } from '../../feed/store/samples.js';
import { rowloom } from '../../support/command.js';
import { available, freshDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { startServer } from '../../support/server.js';

describe('the feed commands', () => {
  it('import, list, search, prune and remove in ./rowloom.db', async () => {
    const old = { title: 'Old café', link: 'https://news.test/1', description: 'Text', pubDate: '2001-01-01' };
    const cwd = tempFolder({ 'a.xml': rss([old, ...titled('New')]) });
    const run = (...args) => rowloom(args, { cwd, input: rss(titled('Piped'), { title: 'Pipe' }) });
    expect(await run('import', 'a.xml', '-')).toEqual({
      status: 0,
      stderr: '',
      stdout: [
        'a.xml: 2 added, 0 updated, 0 unchanged',
        'standard input: 1 added, 0 updated, 0 unchanged',
        '2 feeds: 3 added, 0 updated, 0 unchanged\n',
      ].join('\n'),
    });
    expect((await run('feeds')).stdout).toContain(`1    News (2 items)\n     ${join(cwd, 'a.xml')}\n`);
    expect((await run('search', 'CAFE')).stdout).toBe('Old café\n  News, 2001-01-01\n  https://news.test/1\n  Text\n');
    expect(await run('prune', '--older-than', '6m')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('6mo for months'),
    });
    expect(JSON.parse((await run('prune', '--older-than', '1y', '--json')).stdout)).toMatchObject({ removed: 1 });
    expect((await run('remove', 'a.xml')).stdout).toBe('Removed 1, News, with 1 item\n');
    expect(JSON.parse((await run('feeds', '--json')).stdout)).toMatchObject([{ channelId: 2, items: 1 }]);
  });

  it('name a failed feed in the summary and the exit status, and export a list that imports again', async () => {
    const server = await startServer({ '/a': rss(titled('A')), '/b': rss(titled('B')) });
    const cwd = tempFolder();
    const login = server.url('/a').replace('//', '//me:s3cret@');
    const imported = await rowloom(['import', login, server.url('/b'), 'no.xml', '--json'], { cwd });
    expect(JSON.parse(imported.stdout)).toMatchObject({ added: 2, failed: 1 });
    expect(imported).toMatchObject({ status: 1, stderr: expect.stringContaining('1 of 3 feeds failed:\n  no.xml\n') });

    const list = await rowloom(['feeds', '--opml'], { cwd });
    const again = await rowloom(['import', '-', '--db', 'other.db'], { cwd, input: list.stdout });
    expect(again.stdout).toContain('2 feeds: 2 added');
    expect(await rowloom(['refresh'], { cwd })).toMatchObject({ status: 0, stderr: expect.stringContaining('--all') });

    Object.assign(server.routes, { '/a': { status: 500 }, '/b': rss(titled('B', 'C')) });
    const refreshed = await rowloom(['refresh', '--all'], { cwd });
    expect(refreshed).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('/b: 1 added, 0 updated, 1 unchanged'),
    });
    expect(refreshed.stderr).toContain(`1 of 2 feeds failed:\n  ${server.url('/a')}\n`);
    const listed = await rowloom(['feeds'], { cwd });
    expect(listed.stdout).toMatch(/1 failure: .*500/);
    expect(JSON.stringify([imported, list, refreshed, listed])).not.toContain('s3cret');
  });

  it("don't let a feed's text steer the terminal", async () => {
    const title = 'evil \x1b]0;x\x07 \x9b2J \u202e\rover';
    const feed = {
      version: 'https://jsonfeed.org/version/1',
      title,
      items: [{ id: '1', title, date_published: title }],
    };
    const cwd = tempFolder({ 'a.json': JSON.stringify(feed) });
    for (const args of [['import', 'a.json'], ['feeds'], ['search', 'evil'], ['remove', '1']]) {
      const { stdout, stderr } = await rowloom(args, { cwd });
      expect(stdout + stderr).toContain('evil');
      expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
    }
  });

  it('create no database when they fail, and exit with 2 for wrong usage', async () => {
    const cwd = tempFolder();
    const status = async (...args) => (await rowloom(args, { cwd })).status;
    expect([await status('import', 'no.xml'), await status('refresh', '--watch')]).toEqual([1, 1]);
    expect([await status('prune', '--older-than', '3'), await status('refresh', '--interval', '0s')]).toEqual([2, 2]);
    expect(existsSync(join(cwd, 'rowloom.db'))).toBe(false);
  });

  it.skipIf(!available('postgres'))('copy to PostgreSQL, and never show its password', async () => {
    const [from, to] = [await freshDatabase('sqlite'), await freshDatabase('postgres')];
    await rowloom(['import', '-', '--db', from], { input: rss(titled('A', 'B')) });
    const copy = () => rowloom(['copy', '--from', from, '--to', to]);
    expect((await copy()).stdout).toBe('Copied 1 feed and 2 items. The counts agree.\n');
    const refused = await copy();
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('already holds feeds') });
    expect(refused.stderr).not.toContain(new URL(to).password);
  });
});
