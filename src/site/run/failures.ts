import { RowloomError } from '../../base/errors.js';
import type { FilterValues } from '../plan/filter-values.js';
import type { Query } from '../plan/queries.js';

/** A valid query that failed because of the values that a visitor gave it. */
export class BadValueError extends RowloomError {
  /** Whether those values all came from the path, in which case there is simply no such page. */
  readonly isInPath: boolean;

  constructor(error: RowloomError, isInPath: boolean) {
    super(error.code, error.message, { cause: error.cause });
    this.isInPath = isInPath;
  }
}

/** A field of the page's filter has refused the value that the request gave it. */
export class RefusedFilterError extends RowloomError {
  /** The page, with a message by each such field. */
  readonly page: Buffer;

  constructor(values: FilterValues, page: Buffer) {
    const lines = [...values].flatMap(([name, { refused }]) =>
      refused ? `The page's filter refuses the value of :${name}. ${refused.problem}` : [],
    );
    super('PARAMETER', lines.join('\n'));
    this.page = page;
  }
}

/** A table has changed under a `SELECT *`, and the page has to be compiled again. */
export class StalePageError extends RowloomError {
  constructor({ id, position }: Query) {
    super('SCHEMA', `The columns of query "${id}" changed while it was in use. Try again.`, { position });
  }
}
