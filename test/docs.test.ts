// Holds the manual to the product: its examples run and print what it says, and its links lead somewhere.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { blocksOf, isRun, runExamples } from '../scripts/run-examples.mjs';
import { HTML5_STUB, qp } from '../src/rowloom.js';
import { COMMAND } from './support/command.js';
import { tempFolder } from './support/folders.js';

const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  'examples/loans/README.md',
  ...readdirSync('docs', { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

const PACKED = JSON.parse(readFileSync('package.json', 'utf8')).files;

const withoutBlocks = (page) => readFileSync(page, 'utf8').replace(/^```.*?^```$/gms, '');
const proseOf = (page) => withoutBlocks(page).replace(/`[^`\n]*`/g, '');
const headingsOf = (page) =>
  Array.from(withoutBlocks(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** A folder in which `rowloom` is installed, with a copy of the examples. */
function userProject() {
  const folder = tempFolder();
  cpSync('examples', join(folder, 'examples'), { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/rowloom'), 'junction');
  for (const name of ['better-sqlite3', 'kysely', 'drizzle-orm', 'hono', 'express', '@hono', '@xmldom']) {
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  return folder;
}

describe.each(pages)('%s', (page) => {
  if (blocksOf(page).some(isRun)) {
    it('has examples that run and print what it says', { timeout: 180_000 }, async ({ signal }) => {
      expect(await runExamples(page, { cwd: userProject(), command: COMMAND, signal })).toEqual([]);
    });
  }

  // Markdown does not show what follows a block's language.
  it('names each file before its block', () => {
    const lines = readFileSync(page, 'utf8').split('\n');
    const unnamed = blocksOf(page).filter(
      ({ file, line }) => file && !lines.slice(Math.max(0, line - 6), line - 1).some((text) => text.includes(file)),
    );
    expect(unnamed.map(({ file }) => file)).toEqual([]);
  });

  it('has no paragraph in a cell of a table', () => {
    const cells = (proseOf(page).match(/^\|.*/gm) ?? []).flatMap((row) => row.split('|'));
    expect(cells.filter((cell) => (cell.match(/\S*\w\S*/g) ?? []).length > 20)).toEqual([]);
  });

  it('links only to headings and files that exist, and that the package holds', () => {
    const dead = [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, target, heading]) => {
        const file = target ? join(dirname(page), decodeURI(target)) : page;
        const isPacked = [...PACKED, 'README.md', 'LICENSE'].some((entry) => file.startsWith(entry.split('*')[0]));
        return !existsSync(file) || !isPacked || (heading && !headingsOf(file).includes(heading));
      },
    );
    expect(dead.map(([link]) => link)).toEqual([]);
  });
});

it('reports an example that fails, or prints something else', async () => {
  const block = (language, code) => `\`\`\`${language}\n${code}\n\`\`\`\n`;
  const page = block('js', 'console.log(1)') + block('output', '2') + block('console', 'npx rowloom bogus');
  const cwd = tempFolder({ 'page.md': page });
  expect(await runExamples(join(cwd, 'page.md'), { cwd, command: COMMAND })).toEqual([
    expect.stringMatching(/:1: It printed:\n1$/),
    expect.stringMatching(/:7: It exited with 2/),
  ]);
});

it('lists every page in the index', () => {
  const index = readFileSync('docs/README.md', 'utf8');
  const unlisted = pages.filter((page) => page.startsWith('docs/') && !index.includes(`](${page.slice(5)})`));
  expect(unlisted).toEqual(['docs/README.md']);
});

describe('the tables of docs/reference/qp.md', () => {
  const page = 'docs/reference/qp.md';
  const setup = blocksOf(page).find(({ code }) => code.startsWith('const q = ')).code;
  const examples = [...readFileSync(page, 'utf8').matchAll(/`([^`\n]+)` → `([^`\n]+)`/g)];

  it('have every arrow in a form that is run', () => {
    expect(examples.length).toBeGreaterThan(120);
    expect(examples).toHaveLength(readFileSync(page, 'utf8').split('→').length - 1);
  });

  it.each(examples.map(([, call, result]) => [call, result]))('%s gives %s', (call, result) => {
    const run = new Function('qp', 'HTML5_STUB', `${setup} return [${call}, ${result}];`);
    const [given, promised] = run(qp, HTML5_STUB);
    expect(given).toEqual(promised);
  });
});
