// Installs Rowloom as a stranger would, from a tarball and from a git URL of HEAD, and follows each tutorial.
// With the argument `tarball` or `git`, it installs only from that.
import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { runExamples } from './run-examples.mjs';

// Without a prebuilt binary these installs compile SQLite three times, and optimising it is most of that work.
const env = { ...process.env, CFLAGS: '-O0', CXXFLAGS: '-O0' };
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const PROGRAM = `
import { connect, HTML5_STUB, qp, RowloomError, type Selection, template } from 'rowloom';
import { type Feed, parseFeed } from 'rowloom/feed';
import { readEach } from 'rowloom/formats';
import { createHandler } from 'rowloom/site';

const page: Selection = qp(HTML5_STUB, 'body', { db: connect(':memory:') }).queryInto('SELECT 1 AS n', [], template('<p class="n"/>'));
const feed: Feed = parseFeed('<rss><channel><title>T</title></channel></rss>');
// @ts-expect-error: the types are real ones, not any
const wrong: number = page.text();
console.log(wrong, feed.channel.title, [RowloomError, readEach, createHandler].length);
`;
/** A page from a renderer process, and then how many rows the kernel renders. */
const SERVING = `
import { subscribe } from 'node:diagnostics_channel';
import { template } from 'rowloom';
import { serveSite } from 'rowloom/site';

const server = await serveSite('report', { db: 'sales.db', port: 0 });
const reply = await fetch(server.url + 'sales.html');
const hasRows = (await reply.text()).includes('Wool throw');
await server.close();
subscribe('rowloom:kernel', ({ rows }) => console.log([reply.status, hasRows, rows].join(' ')));
template('<p class="product"/>').renderQuery('sales.db', 'SELECT product FROM sales');
`;
const BUNDLING = `
import { template } from 'rowloom/template';
console.log(template('<div row-html="text" row-format="markdown"/>').render({ text: '*a*<script>' }));
`;
const REQUIRING = `
for (const entry of ['feed', 'formats', 'site', 'template']) require('rowloom/' + entry);
console.log(require('rowloom').qp('<p>a</p>', 'p').text());
`;

function checkFiles(files) {
  for (const wanted of [
    'schema.sql',
    'schema.postgres.sql',
    'migrations/feed-2.sql',
    'migrations/feed-2.postgres.sql',
    'migrations/feed-3.sql',
    'migrations/feed-3.postgres.sql',
    'starter/index.html',
    'LICENSE',
    'dist/rowloom.d.ts',
    'dist/kernel.wasm',
  ]) {
    assert(files.includes(wanted), `${wanted} is not in the package`);
  }
  assert.deepEqual(
    files.filter((file) => /^(test|bench|scripts|src)\//.test(file)),
    [],
  );
}

/** Installs the package, and says how large that is. */
function install(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module", "private": true }');
  run(folder, 'npm', 'install', '--prefer-offline', '--engine-strict', source);
  for (const peer of ['pg', 'mysql2']) assert(!existsSync(join(folder, 'node_modules', peer)), `${peer} was installed`);
  const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
  return `${Object.keys(packages).length - 1} packages, ${Number.parseInt(run(folder, 'du', '-sm', 'node_modules'), 10)} MB`;
}

/** Follows each tutorial, from the installed copy of the manual, in a folder of its own. */
async function followTutorials(folder) {
  const installed = join(folder, 'node_modules/rowloom');
  const tutorials = readdirSync(join(installed, 'docs/tutorials'));
  assert.notEqual(tutorials.length, 0);
  for (const name of tutorials) {
    const cwd = join(folder, name.replace('.md', '-tutorial'));
    cpSync(join(installed, 'examples'), join(cwd, 'examples'), { recursive: true });
    const command = join(folder, 'node_modules/.bin/rowloom');
    assert.deepEqual(await runExamples(join(installed, 'docs/tutorials', name), { cwd, command }), []);
  }
}

function use(folder) {
  const rowloom = (...args) => run(folder, join(folder, 'node_modules/.bin/rowloom'), ...args);
  cpSync('examples/feeds/loom.xml', join(folder, 'feed.xml'));
  rowloom('init', 'site');
  rowloom('import', 'feed.xml');
  rowloom('build', 'site', '--out', 'out');
  assert.match(readFileSync(join(folder, 'out/index.html'), 'utf8'), /Notes from the Loom/);

  rowloom('load', 'node_modules/rowloom/examples/sales.csv', '--db', 'sales.db');
  rowloom('init', 'report', '--all', '--db', 'sales.db');
  rowloom('check', 'report', '--db', 'sales.db');
  writeFileSync(join(folder, 'serving.js'), SERVING);
  assert.equal(run(folder, process.execPath, 'serving.js'), '200 true 87\n');

  writeFileSync(join(folder, 'program.ts'), PROGRAM);
  run(folder, 'npm', 'install', '--prefer-offline', '@types/node@20');
  run(
    folder,
    resolve('node_modules/.bin/tsc'),
    'program.ts',
    '--strict',
    '--module',
    'nodenext',
    '--types',
    'node',
    '--skipLibCheck',
    'false',
  );
  assert.equal(run(folder, process.execPath, 'program.js'), '1 T 3\n');
  writeFileSync(join(folder, 'program.cjs'), REQUIRING);
  assert.equal(run(folder, process.execPath, 'program.cjs'), 'a\n');

  writeFileSync(join(folder, 'bundling.js'), BUNDLING);
  const { warnings } = buildSync({
    absWorkingDir: folder,
    entryPoints: ['bundling.js'],
    bundle: true,
    outfile: 'bundle.js',
  });
  assert.deepEqual(warnings, []);
  assert.equal(run(folder, process.execPath, 'bundle.js'), '<div><p><em>a</em></p></div>\n');
}

const scratch = mkdtempSync(join(tmpdir(), 'rowloom-package-'));
try {
  const [{ filename, files }] = Object.values(
    JSON.parse(run('.', 'npm', 'pack', '--json', '--pack-destination', scratch)),
  );
  checkFiles(files.map(({ path }) => path));
  console.log(run('.', 'npx', 'publint', '--strict', join(scratch, filename)).trim());
  for (const [name, source] of Object.entries({ tarball: join(scratch, filename), git: `git+${pathToFileURL('.')}` })) {
    if (name !== (process.argv[2] ?? name)) continue;
    const start = performance.now();
    const size = install(join(scratch, name), source);
    const seconds = Math.round((performance.now() - start) / 1000);
    await followTutorials(join(scratch, name));
    use(join(scratch, name));
    console.log(
      `The package installs and works from a ${name} source, on Node ${process.version}: ${size}, ${seconds} s`,
    );
  }
} catch (error) {
  console.error(error.stdout ?? '');
  throw error;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
