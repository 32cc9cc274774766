// The peer at its fastest: one prepared statement, rows as arrays, and no ETag, security headers or other middleware.
import { serve } from '@hono/node-server';
import Database from 'better-sqlite3';
import { Hono } from 'hono';
import { etaForArrays } from '../templates/peers.mjs';
import { SQL } from '../templates/rows.mjs';
import { HEAD, TAIL } from './pages.mjs';

const statement = new Database(process.argv[2], { readonly: true }).prepare(SQL).raw();
const render = etaForArrays();
const app = new Hono().get('/', (context) => context.html(HEAD + render({ rows: statement.all() }) + TAIL));
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) => console.error(`http://127.0.0.1:${port}/`));
