import { onTestFinished } from 'vitest';
import type { Connection } from '../../../src/db/connection.js';
import { createHandler, type HandlerOptions } from '../../../src/site/exports.js';
import { tempFolder } from '../../support/folders.js';
import { sql } from '../sites.js';

export const ORDER_IDS = Array.from({ length: 50 }, (_, at) => at + 1);

/** Fifty orders. Order 7 has lines with the amounts 71, 72 and 73, and so on. */
export function createOrders(db: Connection) {
  const lines = ORDER_IDS.flatMap((id) => [2, 3, 1].map((line) => `(${id}, ${id * 10 + line})`));
  return db.execAsync(`CREATE TABLE orders (id integer PRIMARY KEY); CREATE TABLE line (order_id integer, amount integer);
    INSERT INTO orders VALUES ${ORDER_IDS.map((id) => `(${id})`)}; INSERT INTO line VALUES ${lines}`);
}

const ORDERS = 'SELECT id FROM orders ORDER BY id';
export const LINES = 'SELECT amount AS v FROM line WHERE order_id = :id ORDER BY amount';

/** A query, and an element for each value of its column `v`. */
export const listed = (id: string, text: string) => `${sql(id, text)}<i row-query="${id}" row-text="v"></i>`;

/** A paragraph around `inner` for each row of `outer`. */
export const nested = (inner: string, outer = ORDERS) => `${sql('orders', outer)}<p row-query="orders">${inner}</p>`;

export const shown = (values: unknown[]) => values.map((value) => `<i>${value}</i>`).join('');

/** What `nested` gives when each order has these values. */
export const shownForOrders = (valuesOf: (id: number) => unknown[]) =>
  ORDER_IDS.map((id) => `<p>${shown(valuesOf(id))}</p>`).join('');

export const ALL_LINES = shownForOrders((id) => [1, 2, 3].map((line) => id * 10 + line));

/** Answers for these files until the test ends, in this process and with no cache. A string is the front page. */
export function handled(files: string | Record<string, string>, options: HandlerOptions) {
  const errors: string[] = [];
  const folder = tempFolder(typeof files === 'string' ? { 'index.html': files } : files);
  const handler = createHandler(folder, { onError: (error) => errors.push(error.message), ...options });
  onTestFinished(handler.close);
  const get = async (path = '/', signal?: AbortSignal) => {
    const response = await handler(new Request(`http://localhost${path}`, { signal }));
    return { status: response.status, text: await response.text() };
  };
  return { get, errors };
}
