// The starter site under /reader/ of an Express app. After `npm start`: node examples/express.mjs
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import { createHandler } from 'rowloom/site';

const { ROWLOOM_DB = 'rowloom.db', PORT = 3000 } = process.env;
const site = createHandler('starter', { db: ROWLOOM_DB, base: '/reader/' });

const app = express();
app.get('/health', (_request, response) => response.send('ok'));
// Not app.use('/reader', …), which cuts the base off the path. The adapter makes a Node listener of any Fetch handler.
app.all('/reader{/*rest}', getRequestListener(site));

const server = app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`http://127.0.0.1:${server.address().port}/reader/`);
});
