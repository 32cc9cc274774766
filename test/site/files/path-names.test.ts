import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { escapeName, numberedName, splitNumber, unescapeName } from '../../../src/site/files/path-names.js';
import { Route } from '../../../src/site/files/routes.js';
import { renderPage } from '../../../src/site/render.js';
import { tempFolder } from '../../support/folders.js';
import { sql } from '../sites.js';

const PIECES = ['.', '_', '~', '2F', '/', '\\', ' ', '%', '*', '?', 'con', 'LPT1', '.page-2', '.html', 'é', 'a', '\n'];
const value = fc.oneof(
  fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 }).map((pieces) => pieces.join('')),
  fc.string({ unit: 'grapheme', minLength: 1 }),
);

describe('names', () => {
  it.each([
    ['C/C++.html', 'C~2FC++.html'],
    ['..', '~2E~2E'],
    ['_x.html', '~5Fx.html'],
    ['CON.html', '~43ON.html'],
    ['console.html', 'console.html'],
    ['a.page-2.html', 'a~2Epage-2.html'],
    ['東京 2.html', '東京 2.html'],
  ])('writes %s as %s', (name, escaped) => {
    expect(escapeName(name)).toBe(escaped);
  });

  it('gives every value a harmless name, from which it and the page number come back', () => {
    fc.assert(
      fc.property(value, fc.integer({ min: 1, max: 120 }), (text, number) => {
        const name = escapeName(`${text}.html`);
        expect(name).not.toMatch(/[/\\:*?"<>|\n]|^[._]/);
        expect(splitNumber(numberedName(name, number))).toEqual([name, number]);
        expect(unescapeName(name)).toBe(`${text}.html`);
      }),
      { numRuns: 1000 },
    );
  });

  it("makes a pattern's link name the file that the route has for the value", async () => {
    const link = '<a row-query="q" row-attr-href="/a/{v}/x/{v}.html?v={v}"/>';
    const file = join(tempFolder({ 'a.html': sql('q', 'SELECT :v AS v') + link }), 'a.html');
    const route = new Route(['a', '[folder]', 'x', '[file].html'], file);
    await fc.assert(
      fc.asyncProperty(value, async (v) => {
        const page = String(await renderPage(file, { db: ':memory:', parameters: { v } }));
        const url = new URL(page.split('"')[1], 'http://localhost');
        const values = new Map(route.parameters.map((name) => [name, v]));
        expect(url.pathname.slice(1).split('/').map(decodeURIComponent)).toEqual(route.namesFor(values));
        expect(route.match(route.namesFor(values))).toEqual(values);
        expect(url.searchParams.get('v')).toBe(v);
      }),
      { numRuns: 300 },
    );
  });
});
