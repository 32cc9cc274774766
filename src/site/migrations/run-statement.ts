// Runs one statement, and finds the place in its file at which it failed.
import { type Position, RowloomError } from '../../base/errors.js';
import type { Connection } from '../../db/connection.js';
import { problemOf, violationOf } from '../../db/failures.js';
import { offsetOfSlip } from '../../db/slips.js';
import { type MigrationFile, positionIn } from './files.js';
import type { Statement } from './script.js';

/** Locating a syntax error takes time quadratic in the statement's length, so longer statements are not searched. */
const LONGEST_SEARCH = 16_384;

/** An error, and its place in a migration file. `toError` adds what became of the file, once that is known. */
export class Failure {
  readonly error: RowloomError;
  readonly position: Position;

  constructor(error: RowloomError, position: Position) {
    this.error = error;
    this.position = position;
  }

  static of(thrown: unknown, { path }: MigrationFile): Failure {
    if (thrown instanceof Failure) return thrown;
    if (thrown instanceof RowloomError) return new Failure(thrown, { file: path });
    throw thrown;
  }

  get problem(): string {
    const { code, cause } = this.error;
    if (code === 'PARAMETER' && !cause) return 'A migration has no parameters. Write the value.';
    if (code === 'LIMIT') return 'The server cancelled the statement, on request or by a time limit of its own.';
    // MySQL counts lines from the start of the statement, which would contradict the position.
    return problemOf(this.error).replace(/' at line \d+\.$/, "'.");
  }

  toError(outcome: string): RowloomError {
    const { error, position } = this;
    return new RowloomError(error.code, `${this.problem}\n${outcome}`, { cause: error, position });
  }
}

/** Throws a `Failure`. */
export async function runStatement(
  db: Connection,
  file: MigrationFile,
  { sql, from, start }: Statement,
): Promise<void> {
  try {
    await db.execAsync(sql);
  } catch (error) {
    if (!(error instanceof RowloomError)) throw error;
    // The message of a constraint violation quotes a row's values, which must not be searched for in the SQL.
    const hasPlace = sql.length <= LONGEST_SEARCH && !violationOf(error);
    const slip = hasPlace ? await offsetOfSlip(error, sql, db).catch(() => undefined) : undefined;
    throw new Failure(error, positionIn(file, slip === undefined ? start : from + slip));
  }
}
