// Imports feeds from a server of its own and refreshes them, with the `rowloom/feed` that it is given.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { reportToParent } from '../measure.mjs';

const [module, dsn, count] = process.argv.slice(2);
const { importFeeds, refreshFeeds } = await import(module);
const server = fork(new URL('feed-server.mjs', import.meta.url), { execArgv: [] });
const origin = `http://127.0.0.1:${(await once(server, 'message'))[0]}`;
const urls = Array.from({ length: Number(count) }, (_, index) => `${origin}/${index}`);
// All the feeds are on one host here, which would otherwise hold the fetches to four at once.
const options = { perHost: 16 };
const refresh = () => refreshFeeds(dsn, { ...options, all: true });

/** Feeds a second. */
async function rateOf(work, addedToEach) {
  const start = performance.now();
  const { feeds, failed, added } = await work();
  const rate = urls.length / ((performance.now() - start) / 1000);
  assert.deepEqual([feeds.length, failed, added], [urls.length, 0, urls.length * addedToEach]);
  return rate;
}

try {
  const first = await rateOf(() => importFeeds(dsn, urls, options), 20);
  const unchanged = await rateOf(refresh, 0);
  await (await fetch(`${origin}/advance`)).arrayBuffer();
  reportToParent({ first, unchanged, changed: await rateOf(refresh, 5) });
} finally {
  server.disconnect();
}
