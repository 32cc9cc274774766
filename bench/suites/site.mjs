import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { parse, serialize } from 'parse5';
import { importFeed } from 'rowloom/feed';
import { generateFeed } from '../feeds/generate.mjs';
import { heading, inFreshProcess, median, printFigures, printTarget, SMOKE } from '../measure.mjs';
import { ITEM_PAGE, LIST_PAGE } from '../site/pages.mjs';
import { createRows } from '../templates/rows.mjs';

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const COMMAND = pathOf('../../dist/cli/main.js');
const STARTER = pathOf('../../starter');
const folder = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));
const servers = [];

function write(name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** Starts a server in a process of its own, and returns the address that it prints on standard error. */
async function start(...args) {
  const server = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  servers.push(server);
  const [line] = await once(server.stderr, 'data');
  server.stderr.pipe(process.stderr);
  return /http:\S+/.exec(line)?.[0] ?? assert.fail(String(line));
}

const failures = (result) => result.errors + result.non2xx;

async function requestRates() {
  const database = join(folder, 'rows.db');
  const db = createRows(50, 'mixed', database);
  db.pragma('journal_mode = WAL');
  db.close();
  const site = dirname(write('list/index.html', LIST_PAGE));
  const urls = {
    'rowloom serve': await start(COMMAND, 'serve', site, '--db', database, '--port', '0'),
    'Hono with Eta': await start(pathOf('../site/hono-eta.mjs'), database),
  };
  const names = Object.keys(urls);
  const pages = await Promise.all(names.map(async (name) => serialize(parse(await (await fetch(urls[name])).text()))));
  assert.equal(pages[0], pages[1]);

  const rates = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -1; round < (SMOKE ? 1 : 7); round++) {
    for (const name of round % 2 ? names : names.toReversed()) {
      const result = await autocannon({ url: urls[name], connections: 50, duration: SMOKE ? 1 : 3 });
      assert.equal(failures(result), 0);
      if (round >= 0) rates[name].push(result.requests.total / result.duration);
    }
  }
  const [ours, theirs] = names.map((name) => median(rates[name]));
  heading('A 50-row page on loopback, uncompressed, 50 connections');
  printFigures({ [names[0]]: ours, [names[1]]: theirs }, 'requests/s');
  printTarget('against Hono with Eta', ours / theirs, { atLeast: 1.2 });
}

async function duringAnImport() {
  const count = SMOKE ? 100 : 50_000;
  const database = join(folder, 'feeds.db');
  await importFeed(database, Buffer.from(generateFeed(50)), { url: 'https://first.example/feed' });
  const feed = write('feed.xml', generateFeed(count));
  const url = await start(COMMAND, 'serve', STARTER, '--db', database, '--port', '0');
  const load = autocannon({ url, connections: 200, duration: 600 });
  const imported = await promisify(execFile)(process.execPath, [COMMAND, 'import', feed, '--db', database, '--json']);
  load.stop();
  assert.equal(JSON.parse(imported.stdout).added, count);
  const result = await load;
  heading(`The starter's front page at 200 connections, while ${count} items are imported`);
  printFigures({ served: result.requests.total / result.duration }, 'requests/s');
  printFigures({ '99th percentile': result.latency.p99, slowest: result.latency.max });
  printTarget('errors', failures(result), { atMost: 0, unit: '' });
}

function building() {
  write('items/index.html', LIST_PAGE.replace('row-query="items"', '$& row-page-size="50"'));
  const site = dirname(dirname(write('items/item/[id].html', ITEM_PAGE)));
  const sizes = SMOKE ? [50, 500] : [10_000, 100_000];
  const runs = sizes.map(() => []);
  for (const count of sizes) createRows(count, 'mixed', join(folder, `${count}.db`)).close();
  for (let round = 0; round < 3; round++) {
    for (const [at, count] of sizes.entries()) {
      const args = [site, join(folder, `${count}.db`), join(folder, `out-${count}-${round}`)];
      const result = inFreshProcess(new URL('../site/build.mjs', import.meta.url), ...args);
      assert.equal(result.pages, count + count / 50);
      runs[at].push(result);
    }
  }
  const [small, large] = runs.map((results) => median(results.map((result) => result.buildSeconds)));
  heading('Building a page for each item, and a list of 50 to a page, in a fresh process');
  printFigures({ [`${sizes[0]} items`]: small, [`${sizes[1]} items`]: large }, 's');
  printTarget('ten times the pages', large / small, { atMost: 13 });
  printTarget('peak resident', Math.max(...runs[1].map((result) => result.residentMB)), { atMost: 300, unit: ' MB' });
}

process.env.no_proxy = '127.0.0.1';
try {
  await requestRates();
  await duringAnImport();
  building();
} finally {
  for (const server of servers) server.kill();
  rmSync(folder, { recursive: true, force: true });
}
