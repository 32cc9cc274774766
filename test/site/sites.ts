import { readdirSync, readFileSync, statSync } from 'node:fs';
import { type IncomingHttpHeaders, request } from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { withConnection } from '../../src/db/connect.js';
import type { Dialect } from '../../src/db/traits.js';
import { renderPage, type ServeOptions, serveSite } from '../../src/site/exports.js';
import { freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';

export const sql = (id: string, text: string, more = '') =>
  `<script type="application/sql" id="${id}"${more}>${text}</script>`;

/** Two shelves, the second empty, and five books. */
export async function library(dialect: Dialect = 'sqlite') {
  const db = await freshDatabase(dialect);
  await run(
    db,
    `CREATE TABLE shelf (shelf_id INTEGER PRIMARY KEY, label VARCHAR(400));
    CREATE TABLE book (book_id INTEGER PRIMARY KEY, shelf_id INTEGER, title VARCHAR(100));
    INSERT INTO shelf VALUES (1, 'Prose'), (2, 'Verse');
    INSERT INTO book VALUES (1, 1, 'A'), (2, 1, 'B'), (3, 1, 'C'), (4, 1, 'D'), (5, 1, '<E>')`,
  );
  return db;
}

export const run = (db: string, script: string) => withConnection(db, {}, (one) => one.execAsync(script));

export const BOOKS = sql('books', 'SELECT book_id, title FROM book ORDER BY book_id');
export const PAGER = '<a row-prev="books">prev</a><a row-next="books">next</a>';

/** A paged front page, a page for each book, and a style sheet. */
export const SITE = {
  'index.html': `${BOOKS}<a row-query="books" row-page-size="2" class="title" row-attr-href="/book/{book_id}.html"/>${PAGER}`,
  'book/[id].html': `<!DOCTYPE html><html row-query="book"><meta charset="utf-8"><title row-text="title"></title>${sql(
    'paths',
    'SELECT book_id AS id FROM book',
  )}${sql('book', 'SELECT title FROM book WHERE book_id = :id')}<a href="/">Home</a></html>`,
  '404.html': '<p>Lost</p>',
  'style.css': 'p { color: teal }',
};

/** Renders `markup` as the file `name`, beside `others`. */
export async function rendered(markup: string, options = {}, others = {}, name = 'page.html') {
  const folder = tempFolder({ [name]: markup, ...others });
  return String(await renderPage(join(folder, name), { db: await library(), ...options }));
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  text: string;
}

/** Sends the path as it is, and unpacks nothing, where fetch would tidy and decompress. */
export function ask(url: string, path: string, headers = {}, method = 'GET') {
  return new Promise<Answer>((resolve, reject) => {
    request(url, { path, headers, method, agent: false }, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      resolve({ status: response.statusCode as number, headers: response.headers, bytes, text: String(bytes) });
    })
      .on('error', reject)
      .end();
  });
}

/** Serves a folder, or these files, until the test ends. */
export async function served(files: string | Record<string, string | Uint8Array>, options: ServeOptions = {}) {
  const folder = typeof files === 'string' ? files : tempFolder(files);
  const errors: string[] = [];
  const db = options.db ?? (await library());
  const server = await serveSite(folder, {
    port: 0,
    workers: 1,
    onError: (error) => errors.push(error.message),
    ...options,
    db,
  });
  onTestFinished(server.close);
  const get = (path: string, headers = {}, method = 'GET') => ask(server.url, path, headers, method);
  return { ...server, folder, db: db as string, errors, get };
}

/** Every file below a folder with its text, but for the build's own list. */
export function contentsOf(folder: string) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => name !== '.rowloom-files' && statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

export const linksIn = (markup: string) => [...markup.matchAll(/href="([^"]*)"/g)].map(([, link]) => link);
