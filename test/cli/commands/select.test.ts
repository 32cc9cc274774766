import { expect, it } from 'vitest';
import { rowloom } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';

const FILES = {
  'page.html': '<h2> A &amp; <b>B</b>\n</h2><h2>C</h2><a href="/x">it\'s</a>',
  'feed.xml': '<feed xmlns="urn:atom"><Title>T</Title></feed>',
  'broken.xml': '<a>\n<b></a>',
  'data.json': '{"people":[{"name":"Ann"},{"name":"Bo"}]}',
  'latin.html': Buffer.from('<p>\xe9\xe8', 'latin1'),
};

it.each([
  [['page.html', 'h2'], 'A & B\nC\n'],
  [['page.html', 'a::attr(href)'], '/x\n'],
  [['page.html', 'h2:last, b', '--markup'], '<b>B</b>\n<h2>C</h2>\n'],
  [['page.html', 'a', '--json'], '[\n  "it\'s"\n]\n'],
  [['page.html', 'none', '--json'], '[]\n'],
  [['page.html', '--xpath', 'count(//h2)'], '2\n'],
  [['page.html', '--xpath', '//a[. = $text]/@href', '--variable', "text=it's"], '/x\n'],
  [['feed.xml', 'a|Title', '--namespace', 'a=urn:atom'], 'T\n'],
  [['broken.xml', 'b', '--forgiving', '--markup'], '<b/>\n'],
  [['data.json', 'name'], 'Ann\nBo\n'],
  [['latin.html', 'p', '--encoding', 'iso-8859-7'], 'ιθ\n'],
])('select %j', async (args, stdout) => {
  expect(await rowloom(['select', ...args], { cwd: tempFolder(FILES) })).toEqual({ status: 0, stdout, stderr: '' });
});

it('reads standard input as the given type', async () => {
  const { stdout } = await rowloom(['select', '-', 'name', '--type', 'json'], { input: FILES['data.json'] });
  expect(stdout).toBe('Ann\nBo\n');
});

it.each([
  [['page.html', 'none'], 0, 'Nothing matches.'],
  [['page.html', '//a'], 1, '--xpath'],
  [['broken.xml', 'a'], 1, 'broken.xml:2:'],
  [['missing.html', 'a'], 1, 'missing.html'],
  [['page.html', 'a', '--limit', 'maxBytes=5'], 1, 'maxBytes'],
  [['page.html', 'a', '--type', 'jsno'], 2, 'Did you mean "json"?'],
  [['page.html', 'a', '--variable', 'a=b'], 2, 'needs --xpath'],
])('select %j prints no data', async (args, status, text) => {
  const result = await rowloom(['select', ...args], { cwd: tempFolder(FILES) });
  expect(result).toEqual({ status, stdout: '', stderr: expect.stringContaining(text) });
});
