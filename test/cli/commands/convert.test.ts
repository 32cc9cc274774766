import { expect, it } from 'vitest';
import { rowloom } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';

it('turns JSON into XML and back, unchanged', async () => {
  const input = '{"id":123456789012345678901234567890,"a b":[null,{}]}\n';
  const { stdout: xml } = await rowloom(['convert', '-', '--to', 'xml', '--indent', '2'], { input });
  expect(xml).toContain('\n  <id json:type="number">123456789012345678901234567890</id>\n');
  expect(await rowloom(['convert', '-', '--to', 'json'], { input: xml })).toEqual({
    status: 0,
    stdout: input,
    stderr: '',
  });
});

it('reads CSV by its extension, and says when it guessed the encoding', async () => {
  const cwd = tempFolder({ 'a.CSV': Buffer.from('name;price\r\nCrème;1,5\r\n', 'latin1') });
  const { stdout, stderr } = await rowloom(['convert', 'a.CSV', '--to', 'csv', '--delimiter', '|'], { cwd });
  expect(stdout).toBe('name|price\nCrème|"1,5"\n');
  expect(stderr).toContain('read as windows-1252');
});

it('writes selected elements as rows', async () => {
  const input = '<rss><channel><title>T</title><item><title>A</title><link>/a</link></item></channel></rss>';
  const args = ['convert', '-', '--select', 'item', '--to', 'csv', '--delimiter', ';'];
  expect((await rowloom(args, { input })).stdout).toBe('title;link\nA;/a\n');
});

it('warns of characters that XML cannot hold', async () => {
  expect((await rowloom(['convert', '-', '--to', 'xml'], { input: '["\\u0001"]' })).stderr).toContain('XML forbids');
});

it.each([
  [['--to', 'xml'], '{\n"a": tru}', 1, 'standard input:2:6: This is not valid JSON'],
  [['--to', 'json'], 'a,b\n1,2', 2, 'Name it, as in --from csv'],
  [['--to', 'jsn'], '{}', 2, 'Did you mean "json"?'],
  [['--to', 'csv', '--select', 'row'], '{}', 1, 'Nothing in standard input matches "row"'],
])('fails for %j', async (args, input, status, message) => {
  expect(await rowloom(['convert', '-', ...args], { input })).toEqual({
    status,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

it('gives an array for one match when asked, and repairs XML when asked', async () => {
  const args = ['convert', '-', '--from', 'xml', '--select', 'i', '--to', 'json', '--array', '--forgiving'];
  expect((await rowloom(args, { input: '<r><i>a & b</i>' })).stdout).toBe('[{"i":"a & b"}]\n');
});
