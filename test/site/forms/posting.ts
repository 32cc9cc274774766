import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import { withConnection } from '../../../src/db/connect.js';
import type { Dialect } from '../../../src/db/traits.js';
import { createHandler, type HandlerOptions } from '../../../src/site/exports.js';
import { freshDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { run, sql } from '../sites.js';

export const URLENCODED = { 'content-type': 'application/x-www-form-urlencoded' };

/** `ID_KEY` and `BYTES` in the schema stand for each database's own words. */
export async function database(schema: string, dialect: Dialect = 'sqlite') {
  const db = await freshDatabase(dialect);
  const key = { sqlite: 'INTEGER', postgres: 'SERIAL', mysql: 'INTEGER AUTO_INCREMENT' }[dialect];
  const bytes = dialect === 'postgres' ? 'BYTEA' : 'BLOB';
  await run(db, schema.replaceAll('ID_KEY', `${key} PRIMARY KEY`).replaceAll('BYTES', bytes));
  return db;
}

export const GUESTS = 'CREATE TABLE guest (guest_id ID_KEY, name VARCHAR(40) NOT NULL UNIQUE, age INTEGER)';

export const GUEST_BOOK = `<!DOCTYPE html><html lang="en"><title>Guests</title>
  ${sql('guests', 'SELECT name FROM guest ORDER BY guest_id')}
  ${sql('taken', "SELECT 'name' AS field, 'That name is taken.' AS message FROM guest WHERE name = :name")}
  ${sql('sign', 'INSERT INTO guest (name, age) VALUES (:name, :age)')}
  <ul><li row-query="guests" class="name">Name</li></ul>
  <form row-action="sign" row-check="taken">
    <input name="name" required maxlength="40"><p row-error="name">What is wrong</p>
    <input name="age" type="number" min="0" max="130"><p row-error></p><button>Sign</button>
  </form></html>`;

export const rowsOf = (db: string, query: string) =>
  withConnection(db, {}, async (one) => (await one.resultAsync(query)).rows);

export const markersIn = (page: string) => [...page.matchAll(/name="row-form" value="([^"]*)"/g)].map(([, one]) => one);

type Fields = Record<string, string> | string[][] | FormData;

/** These files behind a Fetch handler that may write, until the test ends. */
export function handled(files: Record<string, string>, db: HandlerOptions['db'], options: HandlerOptions = {}) {
  const errors: string[] = [];
  const onError = (error: Error) => errors.push(error.message);
  const handler = createHandler(tempFolder(files), { db, allowWrites: true, onError, ...options });
  onTestFinished(handler.close);
  const send = async (path: string, init: RequestInit = {}) => {
    const response = await handler(new Request(`http://localhost${path}`, init));
    const { status, headers } = response;
    return { status, headers, location: headers.get('location'), text: await response.text() };
  };
  const post = (path: string, fields: Fields = {}, headers = {}) =>
    send(path, { method: 'POST', headers, body: fields instanceof FormData ? fields : new URLSearchParams(fields) });
  return {
    handler,
    errors,
    send,
    post,
    get: async (path: string, headers = {}) => (await send(path, { headers })).text,
  };
}

/** Posts with exactly these headers, where fetch would refuse a Host of our choosing. */
export function postTo(url: string, body: string | Buffer, headers = {}, more = {}) {
  return new Promise<{ status: number; headers: Record<string, unknown>; text: string }>((resolve, reject) => {
    request(url, { method: 'POST', headers: { ...URLENCODED, ...headers }, agent: false, ...more }, (response) => {
      const { statusCode, headers } = response;
      response
        .toArray()
        .then((pieces) => resolve({ status: statusCode as number, headers, text: pieces.join('') }), reject);
    })
      .on('error', reject)
      .end(Buffer.from(body));
  });
}
