import { describePosition, type Position, RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Connection } from '../../db/connection.js';
import type { Description } from '../../db/driver.js';
import { statementError } from '../../db/errors.js';
import { isOutage, problemOf } from '../../db/failures.js';
import type { Extended } from '../../db/select/common-tables.js';
import { hasOneRowAtMost } from '../../db/select/limits.js';
import { textParameters } from '../../db/select/text-parameters.js';
import { offsetOfSlip } from '../../db/slips.js';
import { type JSONKeys, jsonKeysOf } from '../../db/sql/json-keys.js';
import { isQuery, parseStatement } from '../../db/sql/statement.js';
import { DIALECTS, type Dialect } from '../../db/traits.js';
import { lineCounter } from '../../dom/positions.js';
import { templateError } from '../../template/compile/directives.js';
import type { SiteDatabase } from '../database.js';
import type { Script } from '../source/read.js';

/** A page's query, which the database has accepted. */
export interface Query {
  id: string;
  /** Its SQL, with the views that it reads added as CTEs. */
  sql: string;
  position: Position;
  columns: readonly string[];
  /** Its own parameters, and those of the views that it reads. */
  parameters: readonly string[];
  /** The parameters in its own text. Only these can be supplied by an enclosing row. */
  ownParameters: readonly string[];
  /** Its views' parameters, by the names that they have in `sql`. */
  viewParameters: ReadonlyMap<string, string>;
  /** The ids of the views that it reads, directly or not. */
  views: readonly string[];
  /** Whether a `*` lets the columns change with the schema. */
  isStarred: boolean;
  /** Whether its text shows that it cannot have a second row. */
  hasOneRowAtMost: boolean;
  /** The parameters of `sql` that stay text even where they look like a number. */
  textParameters: readonly string[];
  /** For each column, the keys of its JSON, where the text shows them. */
  jsonKeys: readonly (JSONKeys | undefined)[];
  isView: boolean;
  /** Whether its script has row-workbook. */
  isWorkbook: boolean;
}

/** Puts its views into a script's SQL, given the parameters that the script has itself. */
export type Expansion = (own: readonly string[]) => Extended & Pick<Query, 'viewParameters' | 'views'>;

/** Says which query an error of the database is about. */
export function queryError({ id, position }: Pick<Query, 'id' | 'position'>, error: unknown): unknown {
  if (isOutage(error)) return error;
  const { code, message } = error as RowloomError;
  return new RowloomError(code, `Query "${id}": ${message}`, { cause: error, position });
}

/** Chooses among the versions of one script the one for this dialect. */
export function scriptFor(scripts: readonly Script[], dialect: Dialect): Script {
  for (const script of scripts) {
    const { id, position } = script;
    if (script.dialect !== null && !DIALECTS.includes(script.dialect as Dialect)) {
      const hint = didYouMean(script.dialect, DIALECTS);
      const choices = `${DIALECTS.slice(0, -1).join(', ')} or ${DIALECTS.at(-1)}`;
      throw templateError(`data-dialect must be ${choices}, not "${script.dialect}".${hint}`, position);
    }
    // A file that is included twice brings the same query twice.
    const first = scripts.find((other) => other.dialect === script.dialect) as Script;
    if (first.sql === script.sql) continue;
    throw templateError(`There is another query "${id}" at ${describePosition(first.position)}. Rename one.`, position);
  }
  const chosen = scripts.find((one) => one.dialect === dialect) ?? scripts.find((one) => one.dialect === null);
  if (chosen) return chosen;
  const { id, position } = scripts[0] as Script;
  throw templateError(`The query "${id}" has no version for ${dialect}. Add one, or drop a data-dialect.`, position);
}

/** The place in its file of an offset in a script's SQL. */
function placeIn({ sql, start }: Script, offset: number): Position {
  const [line, column] = lineCounter(sql)(offset);
  if (start.line === undefined) return start;
  return { ...start, line: start.line + line - 1, column: line === 1 ? (start.column ?? 1) + column - 1 : column };
}

/**
 * Has the database compile `sql`: the part of `script` that starts at offset `from`, in which the text from `start` to
 * `end` was added by Rowloom. An error names the script, and has its position in the script's file.
 */
export async function describeIn(
  script: Script,
  { sql, start, end }: Extended,
  db: Connection,
  from = 0,
): Promise<Description> {
  try {
    return await db.describe(sql);
  } catch (cause) {
    if (isOutage(cause)) throw cause;
    const error = cause as RowloomError;
    const offset = await offsetOfSlip(error, sql, db, (at) => at < start || at >= end);
    const position =
      offset === undefined ? script.position : placeIn(script, from + (offset < end ? offset : offset - (end - start)));
    const own = end > 0 ? statementError(error.code, problemOf(error), script.sql, error) : error;
    throw queryError({ id: script.id, position }, own);
  }
}

function ownParametersOf(script: Script, dialect: Dialect): readonly string[] {
  try {
    const { positions, divided, names } = parseStatement(script.sql, dialect);
    if (positions > 0) throw new RowloomError('PARAMETER', 'A page has no values for ?. Name each one, as in :id.');
    if (divided) throw new RowloomError('SQL', 'It holds more than one statement. Give each a <script> of its own.');
    return names;
  } catch (error) {
    throw queryError(script, error);
  }
}

/** Has the database compile a query, without running it. */
export async function prepareQuery(script: Script, database: SiteDatabase, expand: Expansion): Promise<Query> {
  const db = database.timed;
  const { id, position, isView, isWorkbook } = script;
  const ownParameters = ownParametersOf(script, db.dialect);
  const expanded = expand(ownParameters);
  const { sql, viewParameters, views } = expanded;
  const { columns } = await describeIn(script, expanded, db);
  const { names, starred } = parseStatement(sql, db.dialect);
  return {
    id,
    sql,
    position,
    columns,
    parameters: [...new Set([...viewParameters.values(), ...ownParameters])],
    ownParameters,
    viewParameters,
    views,
    isView,
    isWorkbook,
    isStarred: starred,
    hasOneRowAtMost: hasOneRowAtMost(script.sql, db.dialect),
    textParameters: db.traits.hasLooseTypes && names.length > 0 ? textParameters(sql) : [],
    jsonKeys: jsonKeysOf(script.sql, db.dialect, columns),
  };
}

export const isSelect = ({ sql }: Query, dialect: Dialect): boolean => isQuery(parseStatement(sql, dialect).verb);
