/** What went wrong, in a form that programs can rely on. docs/reference/errors.md describes each. */
export type ErrorCode =
  | 'ARGUMENT'
  | 'STATE'
  | 'LIMIT'
  | 'FILE_NOT_FOUND'
  | 'FILE'
  | 'FORBIDDEN'
  | 'FETCH'
  | 'ENCODING'
  | 'PARSE'
  | 'SELECTOR'
  | 'XPATH'
  | 'TEMPLATE'
  | 'COLUMN'
  | 'VALUE'
  | 'NO_DATABASE'
  | 'DRIVER_MISSING'
  | 'CONNECTION'
  | 'NEEDS_ASYNC'
  | 'UNSUPPORTED'
  | 'SQL'
  | 'PARAMETER'
  | 'STORAGE'
  | 'SCHEMA'
  | 'NOT_A_FEED'
  | 'NOT_FOUND'
  | 'SITE';

/** A place in a file or string. Lines and columns count from 1. */
export interface Position {
  file?: string | undefined;
  line?: number | undefined;
  column?: number | undefined;
}

/** `file:line:column`, or as much of it as is known. */
export function describePosition({ file, line, column }: Position): string {
  if (file !== undefined) return [file, line, column].filter((part) => part !== undefined).join(':');
  if (line === undefined) return '';
  return column === undefined ? `line ${line}` : `line ${line}, column ${column}`;
}

/** Every error that Rowloom raises on purpose. The message says what, where, and what to do next. */
export class RowloomError extends Error {
  override readonly name: string = 'RowloomError';
  readonly code: ErrorCode;
  readonly position: Position | undefined;
  /** The HTTP status of a failed fetch, where that is what went wrong. Other errors lack the property. */
  declare readonly status?: number;

  constructor(
    code: ErrorCode,
    message: string,
    details: { cause?: unknown; position?: Position | undefined; status?: number | undefined } = {},
  ) {
    const where = describePosition(details.position ?? {});
    super(where ? `${where}: ${message}` : message, details.cause === undefined ? {} : { cause: details.cause });
    this.code = code;
    this.position = details.position;
    const status = details.status ?? (details.cause instanceof RowloomError ? details.cause.status : undefined);
    if (status !== undefined) this.status = status;
  }
}

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and the drivers put on their errors. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The error for an argument of the wrong kind: "`what` must be `expected`, but got …". */
export function argumentError(what: string, expected: string, got: unknown): RowloomError {
  return new RowloomError('ARGUMENT', `${what} must be ${expected}, but got ${describeValue(got)}.`);
}

/** A short account of any value, for messages. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  if (value instanceof Promise) return 'a promise (is an await missing?)';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
