// The starter site under /reader/ of a Hono app. After `npm start`: node examples/hono.mjs
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { createHandler } from 'rowloom/site';

const { ROWLOOM_DB = 'rowloom.db', PORT = 3000 } = process.env;
const site = createHandler('starter', { db: ROWLOOM_DB, base: '/reader/' });

const app = new Hono();
app.get('/health', (context) => context.text('ok'));
app.all('/reader/*', (context) => site(context.req.raw));

serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(PORT) }, ({ port }) => {
  console.log(`http://127.0.0.1:${port}/reader/`);
});
