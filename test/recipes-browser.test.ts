// Follows the manual's recipes in a browser, with the files that their pages give and the server's default policy.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { filesOf } from '../scripts/run-examples.mjs';
import { checkSite } from '../src/site/exports.js';
import { run, served } from './site/sites.js';
import { browserPath, launchBrowser } from './support/browser.js';
import { tempFolder } from './support/folders.js';

const TILE = '<svg xmlns="http://www.w3.org/2000/svg"><rect width="255" height="255" fill="lightblue"/></svg>';

/** Serves the files of a guide, with the package that its `cp` command puts beside them. */
async function recipe(name: string) {
  const page = `docs/guides/${name}.md`;
  const text = readFileSync(page, 'utf8');
  const folder = tempFolder(filesOf(page));
  for (const [, from, to] of text.matchAll(/ cp (?:-r )?(\S+) (\S+)/g)) {
    cpSync(from, join(folder, to.endsWith('/') ? to + from.split('/').at(-1) : to), { recursive: true });
  }
  const [site, db] = [join(folder, 'site'), join(folder, 'rowloom.db')];
  await run(db, 'CREATE TABLE sales (product TEXT)');
  const { url } = await served(site, {
    db,
    inProcess: true,
    migrate: true,
    allowWrites: text.includes('--allow-writes'),
  });
  expect(await checkSite(site, { db })).toMatchObject({ errors: [], warnings: [] });
  return { url, db };
}

describe.skipIf(!browserPath)('the recipes of the manual', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  /** Opens a page, and lists its scripts' errors and whatever the policy blocks. */
  async function open(url: string, options?: BrowserContextOptions) {
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    const problems: string[] = [];
    page.on('pageerror', ({ message }) => problems.push(message));
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
    await page.route('https://tile.openstreetmap.org/**', (route) =>
      route.fulfill({ contentType: 'image/svg+xml', body: TILE }),
    );
    await page.goto(url);
    return { page, problems };
  }

  it('marks each place on a map, with its name as text', async () => {
    const { url, db } = await recipe('show-a-map');
    await run(db, "INSERT INTO place VALUES ('<b>Voss</b>', 60.63, 6.42), ('Nowhere', NULL, NULL)");
    const { page, problems } = await open(url);
    await page.getByAltText('<b>Voss</b>').click();
    expect(await page.locator('.leaflet-popup-content').innerText()).toBe('<b>Voss</b>');
    await page.locator('.leaflet-tile-loaded').first().waitFor();
    expect([await page.locator('.leaflet-marker-icon').count(), problems]).toEqual([3, []]);
  });

  it('finds the same rows by typing, after Back, and without scripts', async () => {
    const { url, db } = await recipe('search-as-you-type');
    await run(db, "INSERT INTO sales VALUES ('Wool throw'), ('Lamp'), ('Wool rug')");
    const found = ['Wool rug', 'Wool throw'];
    const { page, problems } = await open(url);
    await page.getByLabel('Product').fill('l');
    await page.waitForURL(`${url}?q=l`);
    await page.keyboard.type(' ');
    await page.waitForURL(`${url}?q=l%20`);
    await expect.poll(() => page.locator('li').allInnerTexts()).toEqual(found);

    await page.goto(`${url}?q=lamp`);
    await page.goBack();
    expect([await page.getByLabel('Product').inputValue(), await page.locator('li').allInnerTexts()]).toEqual([
      'l ',
      found,
    ]);
    expect(problems).toEqual([]);

    const { page: plain } = await open(url, { javaScriptEnabled: false });
    await plain.getByLabel('Product').fill('wool');
    await plain.keyboard.press('Enter');
    await plain.waitForURL(`${url}?q=wool`);
    expect(await plain.locator('li').allInnerTexts()).toEqual(found);
  });

  it('shows an upload only as a JPEG picture', async () => {
    const { url } = await recipe('show-an-upload');
    const { page, problems } = await open(url);
    const upload = async (buffer: Buffer) => {
      await page.getByLabel('Caption').fill('A photo');
      await page.locator('[type=file]').setInputFiles({ name: 'a.jpg', mimeType: 'image/jpeg', buffer });
      await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Upload' }).click()]);
    };
    for (const content of ['<script>alert(1)</script>', '']) {
      await upload(Buffer.from(content));
      expect(await page.locator('.row-error').innerText()).toBe('Choose a JPEG picture.');
    }
    await upload(await page.screenshot({ type: 'jpeg', clip: { x: 0, y: 0, width: 40, height: 30 } }));
    expect(await page.locator('img').evaluate((image: HTMLImageElement) => image.naturalWidth)).toBe(40);
    const { headers } = await fetch(`${url}photo/1.jpg`);
    expect([headers.get('content-type'), headers.get('x-content-type-options')]).toEqual(['image/jpeg', 'nosniff']);
    expect(problems).toEqual([]);
  });
});
