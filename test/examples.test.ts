import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { runNode } from './support/command.js';

async function bodyOf(example) {
  const { status, stdout, stderr } = await runNode([`examples/${example}.mjs`]);
  expect(status, stderr).toBe(0);
  return /<body>(.*)<\/body>/s.exec(stdout)?.[1] ?? '';
}

describe('the examples', () => {
  const name = (first, last) =>
    `<div class="name"><div class="firstName">${first}</div><div class="lastName">${last}</div></div>`;

  it.each([
    ['rows-as-text', 'matt'],
    ['class-template', name('matt', 'butcher') + name('immanuel', 'kant')],
    ['next-row', 'matt butcher'],
    ['each-row', '<span><em><strong>matt</strong></em></span><span><em><strong>immanuel</strong></em></span>'],
  ])('%s', async (example, body) => {
    expect(await bodyOf(example)).toBe(body);
  });

  it('import the same titles by hand and with importFeed', async () => {
    const titles = (body) =>
      body
        .split('</p>')
        .slice(0, -1)
        .map((paragraph) => paragraph.replace(/<[^>]*>/g, ''))
        .sort();
    const byHand = titles(await bodyOf('import-by-hand'));
    expect(byHand).toHaveLength(readFileSync('examples/feeds/loom.xml', 'utf8').split('<item>').length - 1);
    expect(titles(await bodyOf('import-feed'))).toEqual(byHand);
  });
});
