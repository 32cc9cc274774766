// The steps that the row methods share.

import { argumentError, RowloomError } from '../../base/errors.js';
import { defaultConnection } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import type { Result, SqlValue } from '../../db/driver.js';
import type { PackableResult, Packer } from '../../db/packed-rows.js';
import { parseStatement } from '../../db/sql/statement.js';
import { insertIdAfter } from '../../db/tables/inserts.js';
import type { Node } from '../../dom/nodes.js';
import { allColumns, namedColumns } from '../../template/compile/column-wraps.js';
import { type Rendition, statementColumns } from '../../template/compile/plan-cache.js';
import type { ObjectTemplate } from '../../template/object-template.js';
import type { RowPosition } from '../document-state.js';
import type { Selection } from '../selection.js';
import { packerAt, placeRows, type Side, type TemplateSource, toTemplate } from './insert.js';

export const connectionOf = (selection: Selection): Connection => selection.state.db ?? defaultConnection();

export function syncConnection(selection: Selection, method: string): Connection {
  const db = connectionOf(selection);
  db.requireSync(method, `${method}Async`);
  return db;
}

/** Whether `exec` runs this as a script. One INSERT alone runs as a statement, which gives its id. */
export function isScript(db: Connection, sql: string, parameters: unknown): boolean {
  if (parameters !== undefined) return false;
  const { inserts, divided } = parseStatement(sql, db.dialect);
  return divided || !inserts;
}

/** Updates the last insert id after a script, so that an older id is not mistaken for one that the script inserted. */
export function noteScript({ state }: Selection, db: Connection, sql: string): void {
  const id = insertIdAfter(db, sql);
  if (id !== undefined) state.lastInsertId = id;
}

/** Makes `result` the document's current one. */
export function keepResult({ state }: Selection, result: Result): RowPosition {
  state.lastInsertId = result.lastInsertId ?? state.lastInsertId;
  // A write amid the rows of a query leaves those rows current.
  if (result.columns.length === 0 && state.position?.current) state.position.statement = result.statement;
  else state.position = { result, statement: result.statement, next: 0, current: undefined, mode: 'unread' };
  return state.position;
}

export function positionFor({ state }: Selection, method: string): RowPosition {
  const { position } = state;
  if (position && position.result.columns.length > 0) return position;
  const why = position ? 'the last statement returned none' : 'there is no open query';
  throw new RowloomError('STATE', `${method}() needs rows, but ${why}. Call query('SELECT …') first.`);
}

export function takeRemaining(position: RowPosition): SqlValue[][] {
  const { rows } = position.result;
  const remaining = position.next === 0 ? rows : rows.slice(position.next);
  position.next = rows.length;
  position.current = undefined;
  position.mode = 'spent';
  return remaining;
}

export function spentError(method: string): RowloomError {
  return new RowloomError(
    'STATE',
    `${method}() has no rows left: an earlier step used them all. To use several columns of each row, write either
  .withEachRow().appendColumn(['first', 'second'], '<p/>')
or
  .withEachRow((selection, row, index) => selection.appendColumn('first').appendColumn('second'))`,
  );
}

/** Reads the template of `queryInto`, so that a fault in it shows before the statement runs. */
export function checkedTemplate(
  selection: Selection,
  parameters: unknown,
  source?: TemplateSource,
): ObjectTemplate | undefined {
  if (typeof parameters === 'string') {
    const expected = 'the parameters (use [] for none: the template comes third)';
    throw argumentError('The second argument of queryInto()', expected, parameters);
  }
  if (source === undefined || source === null) return undefined;
  const template = toTemplate(source);
  template.compiled(selection.nodes[0] ?? selection.owner);
  return template;
}

function renditionOf(template: ObjectTemplate | undefined, parent: Node, columns: readonly string[]): Rendition {
  const compiled = template?.compiled(parent);
  return compiled?.renditionOf(compiled.planFor(columns)) ?? allColumns({ columns });
}

/** For the query whose result goes to `appendResult`. */
export function packerOf(selection: Selection, template: ObjectTemplate | undefined): Packer {
  return packerAt(selection, (parent, columns) => renditionOf(template, parent, columns));
}

export function appendResult(
  selection: Selection,
  result: PackableResult,
  template: ObjectTemplate | undefined,
): Selection {
  const columns = statementColumns(result.columns);
  const outer = selection.state.position;
  // All the rows are used here, so the current result keeps none.
  takeRemaining(keepResult(selection, { ...result, rows: [] }));
  // Details for the current row of another query must not end the loop over that.
  if (outer?.current) selection.state.position = outer;
  placeRows(selection, 'append', result.rows, (parent) => renditionOf(template, parent, columns), template);
  return selection;
}

export function placeColumns(
  selection: Selection,
  method: string,
  side: Side,
  columns: string | readonly string[],
  wrap: string | undefined,
): Selection {
  const names = typeof columns === 'string' ? [columns] : columns;
  if (!Array.isArray(names) || !names.every((name) => typeof name === 'string')) {
    throw argumentError(`The first argument of ${method}()`, "a column's name, or an array of names", columns);
  }
  if (wrap !== undefined && typeof wrap !== 'string') throw argumentError('A wrap', 'markup such as <p/>', wrap);
  const position = positionFor(selection, method);
  const { mode, current, result, next } = position;
  if (mode === 'spent') throw spentError(method);
  if (mode === 'unread') {
    throw new RowloomError('STATE', `${method}() needs a current row. Call nextRow() or withEachRow() first.`);
  }
  const rows = mode === 'each' ? result.rows.slice(next) : current ? [current] : [];
  placeRows(selection, side, rows, (parent) => namedColumns(names, method, { columns: result.columns }, wrap, parent));
  if (mode === 'each') takeRemaining(position);
  return selection;
}
