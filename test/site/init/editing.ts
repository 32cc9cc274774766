import { expect, onTestFinished } from 'vitest';
import { qp } from '../../../src/rowloom.js';
import { checkSite, createHandler, initSite } from '../../../src/site/exports.js';
import { connectForTest, freshDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';

/** A browser shows any other value of these types as blank. */
const SHAPES = {
  number: /^-?\d[\d.e+-]*(?<!-\d\d-\d\d)$/,
  date: /^\d{4}-\d\d-\d\d$/,
  'datetime-local': /^[\d-]{10}[T ][\d:.]+$/,
};

/** What a browser would send for a form that nobody has touched. */
function untouched(html) {
  const form = qp(html).find('form.editor');
  const fields = {};
  for (const control of form.find('[name]').get()) {
    const [name, type] = [control.getAttribute('name'), control.getAttribute('type')];
    if (type === 'file' || (type === 'checkbox' && !control.hasAttribute('checked'))) continue;
    const options = form.find(`[name="${name}"] option`).get();
    const source = options.findLast((option) => option.hasAttribute('selected')) ?? options[0] ?? control;
    const value = type === 'checkbox' ? 'on' : (source.getAttribute('value') ?? source.textContent);
    const isDropped = SHAPES[type ?? '']?.test(value) === false;
    fields[name] = isDropped ? '' : value.replace(/\r\n?|\n/g, control.localName === 'input' ? '' : '\r\n');
  }
  return fields;
}

export async function editable(server, schema, options = {}) {
  const dialect = server === 'oracle-mysql' ? 'mysql' : server;
  const dsn = await freshDatabase(server);
  const db = connectForTest(dsn);
  const key = { sqlite: 'INTEGER', postgres: 'integer GENERATED ALWAYS AS IDENTITY', mysql: 'integer AUTO_INCREMENT' };
  let sql = schema.replaceAll('ID_KEY', `${key[dialect]} PRIMARY KEY`);
  if (dialect === 'postgres') sql = sql.replaceAll('BLOB', 'bytea').replace(/x'(\w+)'/g, "'\\x$1'");
  await db.execAsync(dialect === 'mysql' ? sql.replaceAll('"', '`') : sql);
  return editableSite(dsn, db, options);
}

/** The generated site of a database that has its tables. */
export async function editableSite(dsn, db, options = {}) {
  const folder = tempFolder();
  const { files, warnings } = await initSite(folder, { db, all: true, editable: true, ...options });
  return { files, warnings, ...(await visitEditable(folder, dsn, db)) };
}

/** Checks a generated site, and gives the means to visit it and to post its forms. */
export async function visitEditable(folder, dsn, db) {
  const { dialect } = db;
  expect(await checkSite(folder, { db: dsn })).toMatchObject({ errors: [], warnings: [] });
  const errors = [];
  const handler = createHandler(folder, { db: dsn, allowWrites: true, onError: ({ message }) => errors.push(message) });
  onTestFinished(() => handler.close());
  const send = (path, init?) => handler(new Request(new URL(path, 'http://localhost'), init));
  const get = async (path) => (await send(path)).text();
  /** Gives where it leads, or else the messages and the form as it came back. */
  const post = async (path, fields) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) if (value !== undefined) body.set(name, value as string);
    const response = await send(path, { method: 'POST', body });
    expect(errors).toEqual([]);
    if (response.status === 303) return response.headers.get('location');
    const html = await response.text();
    return { message: qp(html).find('.row-error').textImplode('|'), form: untouched(html) };
  };
  const open = async (path) => untouched(await get(path));
  const submit = async (path, changes = {}) => post(path, { ...(await open(path)), ...changes });
  const rows = async (query) => (await db.resultAsync(dialect === 'mysql' ? query.replaceAll('"', '`') : query)).rows;
  /** Saves each row of the table `t` as it is. `exact` is a query that would show any difference. */
  const expectUnchanged = async (exact) => {
    const before = await rows(exact);
    for (const [id] of await rows('SELECT id FROM t')) expect(await submit(`/t/${id}/edit.html`)).toBe(`/t/${id}.html`);
    expect(await rows(exact)).toEqual(before);
  };
  return {
    db,
    dsn,
    folder,
    send,
    get,
    open,
    post,
    submit,
    rows,
    expectUnchanged,
    close: handler.close,
  };
}
