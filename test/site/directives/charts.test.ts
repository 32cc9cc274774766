import { describe, expect, it } from 'vitest';
import { dialects } from '../../support/databases.js';
import { sql } from '../sites.js';
import { findings, itemsIn, JARS, pantry, visited } from './reports.js';

const chart = (query: string, more = '') => `<figure row-chart="${query}" row-x="name" row-y="price"${more}>`;
const svgIn = (markup: string) => /<svg.*<\/svg>/s.exec(markup)?.[0] ?? '';

describe.each(dialects)('row-chart on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('draws all rows under the filters, whatever the sort and page, in place of its sample', async () => {
    const figure = `${chart('jars', ' row-format="currency USD"')}<img src="sample.png" alt=""><figcaption>Prices</figcaption></figure>`;
    const list = '<a row-sort="jars.price"/><i row-query="jars" row-page-size="2" row-text="id"/>';
    const { text } = await visited({ 'index.html': JARS + figure + list }, { db: await pantry(dialect) });
    const page = await text('/?kind=1');
    expect(page).toMatch(/^<figure><svg.*oats.*flour.*<\/svg><figcaption>Prices<\/figcaption><\/figure>/s);
    expect(svgIn(page)).toContain('$9.00');
    expect(svgIn(page)).not.toContain('salt');
    const sorted = await text('/index.page-2.html?kind=1&sort=-price');
    expect([svgIn(sorted), itemsIn(sorted)]).toEqual([svgIn(page), '42']);
  });
});

describe('row-chart', () => {
  it('is drawn for each row around it', async () => {
    const kinds = sql('kinds', 'SELECT 1 AS kind UNION ALL SELECT 2');
    const { text } = await visited({ 'index.html': `${JARS}${kinds}${chart('jars', ' row-query="kinds"')}</figure>` });
    const figures = (await text('/')).split('</figure>').slice(0, -1);
    expect(figures.map((figure) => [/oats/.test(figure), /salt/.test(figure)])).toEqual([
      [true, false],
      [false, true],
    ]);
  });

  it('answers 400 where a visitor asks for too many marks', async () => {
    const rows =
      'WITH RECURSIVE n(price) AS (SELECT 1 UNION ALL SELECT price + 1 FROM n WHERE price < :n) SELECT price AS name, price FROM n';
    const { status, errors } = await visited({ 'index.html': sql('q', rows) + chart('q') });
    expect([await status('/?n=3'), await status('/?n=999999999999')]).toEqual([200, 400]);
    expect(errors).toEqual([expect.stringContaining('Aggregate them')]);
  });

  it('is checked', async () => {
    expect(
      await findings({
        'a.html': `${JARS}\n${chart('jras')}`,
        'b.html': `${JARS}\n${chart('jars', ' row-series="nme"')}`,
        'c.html': `${JARS}\n${chart('jars', ' row-mark="lien"')}`,
        'd.html': '<p row-x="name">',
        'e.html': `${JARS}\n${chart('jars', ' row-format="numbr"')}`,
        'f.html': `${JARS}\n${chart('jars')}`,
      }),
    ).toEqual([
      expect.stringMatching(/^a.html:2:9: .*\nDid you mean "jars"/),
      expect.stringMatching(/^b.html:2:53: .*\nDid you mean "name"/),
      expect.stringMatching(/^c.html:2:53: .*\nDid you mean "line"/),
      'd.html:1:4: row-x belongs beside a row-chart.',
      expect.stringMatching(/^e.html:2:53: .*\nDid you mean "number"/),
      expect.stringMatching(/^warning: f.html:1:1: The column "id" of query "jars" fills nothing/),
    ]);
  });
});
