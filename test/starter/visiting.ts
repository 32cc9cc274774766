import { expect, onTestFinished } from 'vitest';
import { importFeed } from '../../src/feed/exports.js';
import { qp } from '../../src/rowloom.js';
import { createHandler } from '../../src/site/exports.js';
import { connectForTest, freshDatabase } from '../support/databases.js';

/** Its items are "Quay 1" and so on, newest first. */
export function feedOf(title, count) {
  const item = (n) =>
    `<item><guid>${title}${n}</guid><title>${title} ${n}</title><pubDate>${29 - n} Jan 2020 00:00 GMT</pubDate></item>`;
  const items = Array.from({ length: count }, (_, at) => item(at + 1));
  return Buffer.from(`<rss><channel><title>${title}</title>${items.join('')}</channel></rss>`);
}

/** Items 1 to 21 are of the feed Quay, and 22 to 24 of Lock. */
export async function stored(dialect) {
  const db = await freshDatabase(dialect);
  await importFeed(db, feedOf('Quay', 21));
  await importFeed(db, feedOf('Lock', 3));
  return db;
}

export function visitor(send, origin) {
  const get = (path) => send(new Request(new URL(path, origin)));
  const text = async (path) => (await get(path)).text();
  /** Reads a form now, and gives a function that posts it. */
  const form = async (path, selector) => {
    const inputs = qp(await text(path), selector).first();
    const [names, values] = ['name', 'value'].map((part) => inputs.values(`[type="hidden"]::attr(${part})`));
    expect(names, `${selector} on ${path}`).toContain('row-form');
    return async (typed = {}) => {
      const fields = { ...Object.fromEntries(names.map((name, at) => [name, values[at]])), ...typed };
      const body = Object.values(typed).some((value) => value instanceof File) ? new FormData() : new URLSearchParams();
      for (const [name, value] of Object.entries(fields)) body.set(name, value);
      const reply = await send(new Request(new URL(path, origin), { method: 'POST', body, redirect: 'manual' }));
      return reply.headers.get('location') ?? reply.status;
    };
  };
  const press = async (path, label) => (await form(path, `form:has([aria-label="${label}"])`))();
  const subscribe = async (address) => (await form('/feeds.html', '.subscribe'))({ address });
  return { get, text, form, press, subscribe, titles: async (path) => qp(await text(path)).values('.entry h3') };
}

export async function reader(dialect) {
  const db = await stored(dialect);
  const site = createHandler('starter', { db, allowWrites: true });
  onTestFinished(() => site.close());
  const sql = connectForTest(db);
  const column = async (query) => (await sql.allAsync(query)).map((row) => Object.values(row)[0]);
  return { db, sql, column, ...visitor(site, 'http://localhost') };
}
