import { expect, it } from 'vitest';
import { COMMAND, runNode } from './support/command.js';

async function packagesLoadedBy(...args) {
  const { status, stderr } = await runNode(['--import', './test/support/record-loads.mjs', ...args]);
  expect(status, stderr).toBe(0);
  return [
    ...new Set(Array.from(stderr.matchAll(/.*node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/g), ([, name]) => name)),
  ];
}

it('rowloom --help loads nothing but its argument parser', async () => {
  expect(await packagesLoadedBy(COMMAND, '--help')).toEqual(['commander']);
});

it('rendering from SQLite loads no server, HTTP client, XPath engine, sanitiser or other driver', async () => {
  const loaded = await packagesLoadedBy('examples/class-template.mjs');
  expect(loaded).toEqual(expect.arrayContaining(['better-sqlite3', 'parse5']));
  expect(loaded.filter((name) => /hono|undici|xpath|sanitize|^pg|mysql|csv|saxes/.test(name))).toEqual([]);
});
