// Holds the two pages that list everything to the code.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkSite } from '../src/site/exports.js';
import { Formats } from '../src/template/formatters.js';
import { runNode } from './support/command.js';
import { tempFolder } from './support/folders.js';

it('docs/reference/commands.md is what the commands define', async () => {
  const { stdout, stderr } = await runNode(['scripts/list-commands.mjs']);
  expect(
    readFileSync('docs/reference/commands.md', 'utf8'),
    `${stderr}Run: node scripts/list-commands.mjs > docs/reference/commands.md`,
  ).toBe(stdout);
});

const listed = Array.from(
  readFileSync('docs/directives.md', 'utf8').matchAll(/^\| `([^`]+)` \|/gm),
  ([, name]) => name,
);
const directives = listed.filter((name) => name.startsWith('row-'));

it('docs/directives.md lists every format', () => {
  expect(listed.filter((name) => !directives.includes(name)).sort()).toEqual(new Formats({}).names.sort());
});

it('docs/directives.md lists every directive that the source names', () => {
  const files = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
  const named = files.flatMap((file) => readFileSync(join('src', file), 'utf8').match(/(?<=')row-[a-z-]+(?=')/g) ?? []);
  const unlisted = named.filter((name) => !directives.some((one) => one.replace(/[A-Z]+$/, '') === name));
  expect(named.length).toBeGreaterThan(directives.length);
  // The name of a hidden field.
  expect(unlisted).toEqual(['row-form']);
});

it('every directive in docs/directives.md is one', async () => {
  const pages = [...directives, 'row-bogus'].map((name) => [`${name}.html`, `<p ${name}="x"></p>`]);
  const folder = tempFolder(Object.fromEntries(pages));
  const { errors } = await checkSite(folder, { db: ':memory:' });
  const unknown = errors.filter(({ message }) => message.includes('is not a directive'));
  expect(unknown.map(({ file }) => file)).toEqual([join(folder, 'row-bogus.html')]);
});
