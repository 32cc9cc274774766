// Runs the examples on a page of the manual, in order and in one folder, as a reader who follows the page would.
// A block that names a file after its language is saved under that name. A js block is run, a console block holds
// rowloom commands, and an output block is what the block before it must print.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```(\w*)(?: (\S+))?\n(.*?)^```$/gms)].map(({ 1: language, 2: file, 3: code, index }) => ({
    language,
    file,
    code,
    line: text.slice(0, index).split('\n').length,
  }));
}

/** The blocks that name a file, by that name. */
export const filesOf = (page) =>
  Object.fromEntries(blocksOf(page).flatMap(({ file, code }) => (file ? [[file, code]] : [])));

export const isRun = ({ language }) => language === 'js' || language === 'console';

function start(args, { cwd, signal }) {
  const { ROWLOOM_DB: _, ...env } = process.env;
  const child = spawn(process.execPath, args, { cwd, env, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  return { child, printed, ended: once(child, 'close') };
}

async function run(args, options) {
  const { printed, ended } = start(args, options);
  const [status] = await ended;
  if (status !== 0) throw new Error(`It exited with ${status}:\n${printed.stderr}`);
  return printed.stdout;
}

/** Serves a site, asks for each page at its top, and stops. */
async function visit(args, options) {
  const { child, printed, ended } = start([...args, '--port', '0'], options);
  try {
    const url = await new Promise((resolve, reject) => {
      const look = () => {
        const [, found] = /(http:\S+)\n/.exec(printed.stdout + printed.stderr) ?? [];
        if (found) resolve(found);
      };
      child.stdout.on('data', look);
      child.stderr.on('data', look);
      ended.then(() => reject(new Error(`It did not start:\n${printed.stderr}`)), reject);
    });
    for (const name of readdirSync(join(options.cwd, args[2])).filter((name) => /^[a-z][\w-]*\.html$/.test(name))) {
      const { status } = await fetch(new URL(name, url));
      if (status !== 200) throw new Error(`${name} gave ${status}:\n${printed.stderr}`);
    }
  } finally {
    child.kill();
    await ended;
  }
  return '';
}

async function runBlock({ language, code, line }, options) {
  if (language === 'js') {
    writeFileSync(join(options.cwd, `block-${line}.mjs`), code);
    return run([`block-${line}.mjs`], options);
  }
  let printed = '';
  for (const command of code.trim().split('\n')) {
    const words = [...command.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);
    const args = [options.command, ...words.slice(words.indexOf('rowloom') + 1)];
    printed += await (args[1] === 'serve' ? visit : run)(args, options);
  }
  return printed;
}

/** Gives a message for each block that fails. The options are the folder `cwd`, the path of the `command`, and a `signal`. */
export async function runExamples(page, options) {
  const blocks = blocksOf(page);
  const failures = [];
  for (const [index, block] of blocks.entries()) {
    if (block.file) {
      mkdirSync(dirname(join(options.cwd, block.file)), { recursive: true });
      writeFileSync(join(options.cwd, block.file), block.code);
    }
    if (!isRun(block)) continue;
    try {
      const printed = (await runBlock(block, options)).trim();
      const next = blocks[index + 1];
      if (next?.language === 'output' && printed !== next.code.trim()) throw new Error(`It printed:\n${printed}`);
    } catch (error) {
      failures.push(`${page}:${block.line}: ${error.message}`);
    }
  }
  return failures;
}
