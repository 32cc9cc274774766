import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { expect, it, onTestFinished } from 'vitest';
import { browserPath, launchBrowser } from '../../support/browser.js';
import { served, sql } from '../sites.js';
import { pantry } from './reports.js';

const FILES = {
  '_layout.html': `<!DOCTYPE html><html lang="en"><title>Pantry</title><meta name="viewport" content="width=device-width"><header>Pantry</header><main row-block="main"></main>`,
  'index.html': `<html row-layout="/_layout.html"><title>Jars</title>
    ${sql('kinds', 'SELECT kind, count(*) AS n FROM jar WHERE kind > 0 GROUP BY kind ORDER BY kind')}
    ${sql('jars', "SELECT name, price FROM jar WHERE (:kind IS NULL OR kind = :kind) AND (:q IS NULL OR name LIKE '%' || :q || '%') ORDER BY id")}
    <main row-block="main">
      <h1>Jars</h1>
      <form><label>Name <input name="q"></label> <button>Search</button></form>
      <nav aria-label="Kinds"><a row-param-kind="">All</a> <a row-query="kinds" row-param-kind="kind" row-text="Kind {kind} ({n})"></a></nav>
      <table>
        <thead><tr><th><a row-sort="jars.name">Name</a></th><th><a row-sort="jars.price">Price</a></th></tr></thead>
        <tr row-query="jars" row-page-size="3"><td class="name"></td><td class="price"></td></tr>
      </table>
      <nav row-paging="jars" aria-label="Pages">
        <p row-text="{first}–{last} of {total}"></p>
        <a row-each="links" row-attr-href="href" row-attr-aria-current="current" row-text="label"></a>
      </nav>
      <p><a row-download="jars.csv">CSV</a></p>
    </main>`,
};

it.skipIf(!browserPath)(
  'a visitor sorts, filters, pages and downloads with scripts off',
  { timeout: 60_000 },
  async () => {
    const { url, errors } = await served(FILES, { db: await pantry() });
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ javaScriptEnabled: false });
    const link = (name: string) => page.getByRole('link', { name, exact: true });
    const shown = async () => {
      await page.waitForLoadState();
      return `${(await page.locator('td.name').allTextContents()).join(' ')}; ${await page.locator('nav p').textContent()}`;
    };
    const search = async (text: string) => {
      await page.getByLabel('Name').fill(text);
      await page.getByRole('button').click();
      await page.waitForURL((address) => address.searchParams.get('q') === text);
    };

    await page.goto(url);
    expect(await shown()).toBe('oats rice salt; 1–3 of 7');
    await link('Price').click();
    expect(await shown()).toBe('barley oats salt; 1–3 of 7');
    await link('Price').click();
    await link('Kind 1 (4)').click();
    expect(await shown()).toBe('flour oats barley; 1–3 of 4');
    await link('2').click();
    expect(await shown()).toBe('rice; 4–4 of 4');
    expect(await page.locator('[aria-current], [aria-sort=descending]').allTextContents()).toEqual([
      'Kind 1 (4)',
      'Price',
      '2',
    ]);

    await search('r');
    expect([await shown(), await page.getByLabel('Name').inputValue()]).toEqual(['flour barley rice; 1–3 of 3', 'r']);
    const [download] = await Promise.all([page.waitForEvent('download'), link('CSV').click()]);
    expect(download.suggestedFilename()).toBe('jars.csv');
    expect(readFileSync(await download.path(), 'utf8')).toBe('name,price\nflour,9\nbarley,2\nrice,\n');
    await search('');
    expect(await shown()).toBe('flour oats barley; 1–3 of 4');

    // axe is a script itself, so it gets the same address in a page that runs them.
    const audited = await browser.newPage();
    await audited.goto(page.url());
    await audited.evaluate(axe.source);
    const { violations } = await audited.evaluate<axe.AxeResults>('axe.run()');
    expect(violations.map(({ id }) => id)).toEqual([]);
    expect(errors).toEqual([]);
  },
);
