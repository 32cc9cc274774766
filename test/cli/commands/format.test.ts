import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { rowloom } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';

it('prints standard input, formatted with the options given', async () => {
  const args = ['format', '-', '--indent', 'tab', '--alphabetise', '--raw-attributes', '--preserve-elements', 'p, q'];
  expect(await rowloom(args, { input: '<div id="a" class="b"><p>c  d</p></div>' })).toEqual({
    status: 0,
    stdout: '<div class=b id=a>\n\t<p>c  d</p>\n</div>\n',
    stderr: '',
  });
});

it('checks a folder, rewrites it, and then finds nothing to change', async () => {
  const cwd = tempFolder({
    'site/a.xml': '<a><b/></a>',
    'site/done.html': '<p>x</p>\n',
    'site/notes.txt': '<a><b/></a>',
    'site/node_modules/c.xml': '<a><b/></a>',
  });
  const path = join('site', 'a.xml');
  chmodSync(join(cwd, path), 0o640);
  expect(await rowloom(['format', '--check', 'site'], { cwd })).toMatchObject({ status: 1, stdout: `${path}\n` });
  expect(readFileSync(join(cwd, path), 'utf8')).toBe('<a><b/></a>');
  expect(await rowloom(['format', '--write', 'site'], { cwd })).toEqual({ status: 0, stdout: `${path}\n`, stderr: '' });
  expect(readFileSync(join(cwd, path), 'utf8')).toBe('<a>\n  <b/>\n</a>\n');
  expect(statSync(join(cwd, path)).mode & 0o777).toBe(0o640);
  expect(await rowloom(['format', '--check', 'site'], { cwd })).toEqual({ status: 0, stdout: '', stderr: '' });
});

it('leaves a malformed file whole, and goes on to the next', async () => {
  const cwd = tempFolder({ 'bad.xml': '<a>\n<b></a>', 'good.xml': '<a><b/></a>' });
  const { status, stdout, stderr } = await rowloom(['format', '--write', 'bad.xml', 'good.xml'], { cwd });
  expect([status, stdout]).toEqual([1, 'good.xml\n']);
  expect(stderr).toContain('bad.xml:2:7: This is not well-formed XML');
  expect([readdirSync(cwd), readFileSync(join(cwd, 'bad.xml'), 'utf8')]).toEqual([
    ['bad.xml', 'good.xml'],
    '<a>\n<b></a>',
  ]);
});

it.each([[['--write', '-']], [['a.xml', 'b.xml']], [['--write', '--check', 'a.xml']], [['--indent', 'wide', 'a.xml']]])(
  'exits with 2 for %j',
  async (args) => {
    expect(await rowloom(['format', ...args])).toMatchObject({ status: 2, stdout: '' });
  },
);

it('leaves alone a file that is not markup, or that has another language in its text', async () => {
  const files = { 'a.json': '{"s":"a  b"}', 'a.js': 'if (a > 1)  b();', 'a.html': '<p>{% if n > 1 %}  s{% endif %}' };
  const cwd = tempFolder(files);
  const { status, stderr } = await rowloom(['format', '--write', ...Object.keys(files)], { cwd });
  expect([status, stderr.match(/cannot be formatted safely/g)?.length]).toEqual([1, 3]);
  for (const [name, text] of Object.entries(files)) expect(readFileSync(join(cwd, name), 'utf8')).toBe(text);
});
