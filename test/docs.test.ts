// Runs every js block of the docs, and compares what it prints with the output block that follows it.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { HTML5_STUB, qp } from '../src/rowloom.js';
import { COMMAND, runNode, startServing } from './support/command.js';
import { tempFolder } from './support/folders.js';

const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs', { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```(\w*)(?: (\S+))?\n(.*?)^```$/gms)].map(({ 1: language, 2: file, 3: code, index }) => ({
    language,
    file,
    code,
    line: text.slice(0, index).split('\n').length,
  }));
}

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

/** Serves a site, asks for each page at its top, and stops. */
async function visit(args, cwd) {
  const { url, child, ended } = await startServing([...args, '--port', '0'], { cwd });
  for (const name of readdirSync(join(cwd, args[2])).filter((name) => /^[a-z]\w*\.html$/.test(name))) {
    expect.soft((await fetch(new URL(name, url))).status, name).toBe(200);
  }
  child.kill();
  await ended;
}

describe.each(pages)('%s', (page) => {
  const blocks = blocksOf(page);

  // A block that names a file after its language is saved under that name. A console block holds rowloom commands.
  if (blocks.some(({ language }) => language === 'js' || language === 'console')) {
    it('has examples that run and print what it says', { timeout: 180_000 }, async () => {
      const cwd = userProject();
      for (const [index, { language, file, code, line }] of blocks.entries()) {
        if (file) {
          mkdirSync(dirname(join(cwd, file)), { recursive: true });
          writeFileSync(join(cwd, file), code);
        }
        let printed = '';
        const run = async (args) => {
          const { status, stdout, stderr } = await runNode(args, { cwd });
          expect.soft(status, `${page}:${line}\n${stderr}`).toBe(0);
          printed += stdout;
        };
        if (language === 'js') {
          writeFileSync(join(cwd, `block-${line}.mjs`), code);
          await run([`block-${line}.mjs`]);
        } else if (language === 'console') {
          for (const command of code.trim().split('\n')) {
            const words = [...command.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);
            const args = [COMMAND, ...words.slice(words.indexOf('rowloom') + 1)];
            await (args[1] === 'serve' ? visit(args, cwd) : run(args));
          }
        } else continue;
        const next = blocks[index + 1];
        if (next?.language === 'output') expect.soft(printed.trim(), `${page}:${line}`).toBe(next.code.trim());
      }
    });
  }

  it('links only to headings and files that exist, and that the package holds', () => {
    const dead = [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, target, heading]) => {
        const file = target ? join(dirname(page), target) : page;
        const isPacked = [...PACKED, 'README.md', 'LICENSE'].some((entry) => file.startsWith(entry.split('*')[0]));
        return !existsSync(file) || !isPacked || (heading && !headingsOf(file).includes(heading));
      },
    );
    expect(dead.map(([link]) => link)).toEqual([]);
  });
});

describe('the tables of docs/reference/qp.md', () => {
  const page = existsSync('docs/reference/qp.md') ? 'docs/reference/qp.md' : 'docs/query.md';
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
