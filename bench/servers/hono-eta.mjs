// The peer at its fastest, on a pool of ten: no ETag, security headers, time limit or transaction.
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { compileEta } from '../templates/peers.mjs';
import { DRIVERS } from './drivers.mjs';
import { ADDED, AFTER_ROWS, BEFORE_ROWS, SAYINGS_SQL } from './sayings.mjs';

const [driver, dsn] = process.argv.slice(2);
const read = (await DRIVERS.postgres[driver](dsn, 10)).prepare(SAYINGS_SQL);
const render = compileEta('<tr><td><%~ r[0] %></td><td><%= r[1] %></td></tr>');
const app = new Hono().get('/', async (context) => {
  const rows = [...(await read()), [0, ADDED]].sort((a, b) => (a[1] < b[1] ? -1 : 1));
  return context.html(BEFORE_ROWS + render({ rows }) + AFTER_ROWS);
});
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) => console.error(`http://127.0.0.1:${port}/`));
