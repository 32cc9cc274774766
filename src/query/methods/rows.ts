import { argumentError, RowloomError } from '../../base/errors.js';
import { type ConnectOptions, connect, type DatabaseTarget } from '../../db/connect.js';
import type { Row, SqlParameters } from '../../db/driver.js';
import { toRow } from '../../db/values.js';
import * as steps from '../rows/current-result.js';
import type { TemplateSource } from '../rows/insert.js';
import type { Selection } from '../selection.js';

/** Gives this document a database of its own, in place of the base one. */
export function dbInit(this: Selection, target: DatabaseTarget, options?: ConnectOptions): Selection {
  this.state.db = connect(target, options);
  return this;
}

/** The driver's own object for this document's database, as `Connection.handle` has it. */
export function getBaseDB<Handle = unknown>(this: Selection): Handle {
  return steps.connectionOf(this).handle as Handle;
}

/** The driver's own object for the last statement, or null after `doneWithQuery`. */
export function getStatement<Statement = unknown>(this: Selection): Statement | null {
  const { position } = this.state;
  if (!position?.statement) return null;
  position.statement = steps.connectionOf(this).giveAway(position.statement);
  return position.statement as Statement;
}

/**
 * The id of the row that this document's statements inserted last, or null. On PostgreSQL and MySQL it is null after a
 * script of several statements.
 */
export function getLastInsertID(this: Selection): number | bigint | null {
  return this.state.lastInsertId;
}

/** Runs one statement on SQLite. Its rows become the document's current result. */
export function query(this: Selection, sql: string, parameters?: SqlParameters): Selection {
  steps.keepResult(this, steps.syncConnection(this, 'query').result(sql, parameters));
  return this;
}

/** `query` for any database. */
export async function queryAsync(this: Selection, sql: string, parameters?: SqlParameters): Promise<Selection> {
  steps.keepResult(this, await steps.connectionOf(this).resultAsync(sql, parameters));
  return this;
}

/** Runs any number of statements on SQLite, or one with parameters, and keeps no rows. */
export function exec(this: Selection, sql: string, parameters?: SqlParameters): Selection {
  const db = steps.syncConnection(this, 'exec');
  if (steps.isScript(db, sql, parameters)) {
    db.exec(sql);
    steps.noteScript(this, db, sql);
  } else this.state.lastInsertId = db.run(sql, parameters).lastInsertId ?? this.state.lastInsertId;
  return this;
}

/** `exec` for any database. */
export async function execAsync(this: Selection, sql: string, parameters?: SqlParameters): Promise<Selection> {
  const db = steps.connectionOf(this);
  if (steps.isScript(db, sql, parameters)) {
    await db.execAsync(sql);
    steps.noteScript(this, db, sql);
  } else this.state.lastInsertId = (await db.runAsync(sql, parameters)).lastInsertId ?? this.state.lastInsertId;
  return this;
}

/** Runs a query on SQLite and appends its rows to each selected element: through the template, or else as text. */
export function queryInto(
  this: Selection,
  sql: string,
  parameters?: SqlParameters,
  template?: TemplateSource,
): Selection {
  const checked = steps.checkedTemplate(this, parameters, template);
  const db = steps.syncConnection(this, 'queryInto');
  return steps.appendResult(this, db.packedResult(sql, parameters, steps.packerOf(this, checked)), checked);
}

/** `queryInto` for any database. */
export async function queryIntoAsync(
  this: Selection,
  sql: string,
  parameters?: SqlParameters,
  template?: TemplateSource,
): Promise<Selection> {
  const checked = steps.checkedTemplate(this, parameters, template);
  const result = await steps.connectionOf(this).packedResultAsync(sql, parameters, steps.packerOf(this, checked));
  return steps.appendResult(this, result, checked);
}

/** Makes the next row current. Past the last one there is none, and the column methods insert nothing. */
export function nextRow(this: Selection): Selection {
  const position = steps.positionFor(this, 'nextRow');
  position.current = position.result.rows[position.next];
  if (position.current) position.next++;
  position.mode = 'single';
  return this;
}

/** The current row as an object, or null where there is none. */
export function getRow<T extends object = Row>(this: Selection): T | null {
  const { position } = this.state;
  return position?.current ? (toRow(position.result.columns, position.current) as T) : null;
}

/**
 * Has the next column method act once for every remaining row. With a callback, makes each row current in turn and
 * calls that instead, until it returns false. Without a callback, that one method uses up the rows.
 */
export function withEachRow<T extends object = Row>(
  this: Selection,
  callback?: (selection: Selection, row: T, index: number) => unknown,
): Selection {
  if (callback !== undefined && typeof callback !== 'function') {
    throw argumentError('The argument of withEachRow()', 'a function', callback);
  }
  const position = steps.positionFor(this, 'withEachRow');
  if (position.mode === 'spent') throw steps.spentError('withEachRow');
  position.mode = 'each';
  if (!callback) return this;

  const { columns, rows } = position.result;
  for (let index = 0; position.next < rows.length; index++) {
    nextRow.call(this);
    const outcome = callback(this, toRow(columns, position.current ?? []) as T, index);
    // The callback may have run a query of its own.
    this.state.position = position;
    if (outcome === false) return this;
    if (outcome instanceof Promise) {
      const advice = 'To wait between rows, write: while (selection.nextRow().getRow()) await …';
      throw new RowloomError('NEEDS_ASYNC', `withEachRow() cannot wait for its callback's promise. ${advice}`);
    }
  }
  steps.takeRemaining(position);
  return this;
}

/** Adds the named columns' values at the end of each selected element, each inside the wrap's deepest element. */
export function appendColumn(this: Selection, columns: string | readonly string[], wrap?: string): Selection {
  return steps.placeColumns(this, 'appendColumn', 'append', columns, wrap);
}

/** As `appendColumn`, at the start of each selected element. */
export function prependColumn(this: Selection, columns: string | readonly string[], wrap?: string): Selection {
  return steps.placeColumns(this, 'prependColumn', 'prepend', columns, wrap);
}

/** As `appendColumn`, just ahead of each selected node. */
export function columnBefore(this: Selection, columns: string | readonly string[], wrap?: string): Selection {
  return steps.placeColumns(this, 'columnBefore', 'before', columns, wrap);
}

/** As `appendColumn`, just after each selected node. */
export function columnAfter(this: Selection, columns: string | readonly string[], wrap?: string): Selection {
  return steps.placeColumns(this, 'columnAfter', 'after', columns, wrap);
}

/** Lets go of the current result. No statement stays open in any case, so this only frees memory. */
export function doneWithQuery(this: Selection): Selection {
  this.state.position = undefined;
  return this;
}
