// Has the database compile a form's actions and checks.
import { RowloomError } from '../../../base/errors.js';
import type { Connection } from '../../../db/connection.js';
import { isOutage } from '../../../db/failures.js';
import { nameOf } from '../../../db/sql/mentions.js';
import { changesRows, divideScript, isQuery, parseStatement, type ScriptPart } from '../../../db/sql/statement.js';
import { namedTables } from '../../../db/sql/tables.js';
import { readWrite } from '../../../db/sql/writes.js';
import { sameRowsSQL } from '../../../db/tables/one-row.js';
import type { Statement } from '../../plan/action.js';
import type { Site } from '../../plan/plan.js';
import { describeIn, queryError, scriptFor } from '../../plan/queries.js';
import type { QueryCompiler } from '../../plan/views.js';
import type { Script } from '../../source/read.js';

export const idsIn = (value: string): string[] => value.split(/[\s,]+/).filter(Boolean);

/**
 * Parses a write for row-save. For an UPDATE it also compiles the SELECT that runs in its place when no field has
 * changed.
 */
async function savedBy(db: Connection, sql: string): Promise<Statement['saves']> {
  const write = readWrite(sql, db.dialect);
  const plain = write?.plain;
  if (!plain) {
    const shapes = 'INSERT INTO t (…) VALUES (…), UPDATE t SET … WHERE … or DELETE FROM t WHERE …';
    throw new RowloomError('SQL', `row-save takes a plain ${shapes}. Move any other write to a script of its own.`);
  }
  if (plain.verb === 'update') await db.describe(sameRowsSQL(plain, plain.returning));
  return { ...write, plain };
}

async function describe(db: Connection, { sql, from }: ScriptPart, script: Script): Promise<Statement> {
  const { id, position, savesRow } = script;
  const { verb, positions, returning } = parseStatement(sql, db.dialect);
  if (positions > 0) throw new RowloomError('PARAMETER', 'A form has no values for ?. Name each one, as in :id.');
  if (!changesRows(verb) && !isQuery(verb) && verb !== 'call') {
    const allowed = 'An action is one transaction of INSERT, UPDATE, DELETE, REPLACE, MERGE, SELECT and CALL';
    throw new RowloomError('SQL', `${allowed}, so it cannot hold ${verb.toUpperCase()}.`);
  }
  const { columns, parameters } = await describeIn(script, { sql, start: 0, end: 0 }, db, from);
  const hasUnknownColumns = columns.length === 0 && (returning || verb === 'call');
  const saves = savesRow && !isQuery(verb) ? await savedBy(db, sql) : undefined;
  return { id, sql, verb, position, parameters, columns: hasUnknownColumns ? undefined : columns, saves };
}

/** The statements of one script, whose versions are `scripts`. Nothing is run. */
export async function prepareAction(
  scripts: readonly Script[],
  { database }: Site,
  compiler: QueryCompiler,
): Promise<Statement[]> {
  const { dialect } = database.timed;
  const script = scriptFor(scripts, dialect);
  return database
    .compilingWrites(async (db) => {
      const statements: Statement[] = [];
      for (const part of divideScript(script.sql, dialect)) statements.push(await describe(db, part, script));
      if (statements.length === 0) throw new RowloomError('SQL', 'It holds no statement.');
      if (script.savesRow && !statements.some(({ saves }) => saves)) {
        throw new RowloomError('SQL', 'It has row-save, but no INSERT, UPDATE or DELETE.');
      }
      return statements;
    })
    .catch((error: unknown) => {
      const placed = error instanceof RowloomError && error.position ? error : queryError(script, error);
      const view = isOutage(placed)
        ? undefined
        : namedTables(script.sql, dialect).read.find((table) => compiler.isView(nameOf(table)));
      if (view)
        (placed as Error).message += `\nAn action cannot read a row-view. Write "${nameOf(view)}" out as a subquery.`;
      throw placed;
    });
}

/** Undefined if the query has been refused. */
export async function prepareCheck(id: string, compiler: QueryCompiler): Promise<Statement[] | undefined> {
  const query = await compiler.query(id, { sharesParameters: true });
  if (!query) return undefined;
  const { sql, position, parameters, columns, views } = query;
  if (columns.some((column) => column.toLowerCase() === 'message')) {
    return [
      {
        id,
        sql,
        verb: 'select',
        position,
        parameters,
        columns,
        views,
        viewParameters: [...query.viewParameters.values()],
      },
    ];
  }
  const advice = `Give it one, as in: SELECT 'name' AS field, 'That name is taken.' AS message FROM …`;
  const message = `A row-check needs the column "message", but query "${id}" returns ${columns.join(', ')}. ${advice}`;
  throw new RowloomError('COLUMN', message, { position });
}
