import type { Readable } from 'node:stream';
import { resolveLimits } from '../base/limits.js';
import { checkOptions } from '../base/options.js';
import { connect, type DatabaseTarget, isAddress, isSingleClient, withConnection } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import type { SqlParameters } from '../db/driver.js';
import type { PackableCursor, PackableResult, Packer } from '../db/packed-rows.js';
import { sourceOfTree } from './compile/parse.js';
import { statementColumns } from './compile/plan-cache.js';
import type { AnyRow, RowOf } from './data/row-type.js';
import { templateFiles } from './files/template-files.js';
import { warnOnce } from './findings.js';
import { definitionOf, ObjectTemplate, Templates } from './object-template.js';
import { TEMPLATE_OPTIONS, type TemplateOptions } from './options.js';
import { type Part, RowStack } from './plan.js';
import { GrowingOutput } from './render/growing-output.js';
import { packerFor } from './render/kernel/fields.js';
import { streamRows } from './render/stream.js';
import { toBytes } from './render/to-bytes.js';
import type { Rows } from './row-shape.js';

/** The options of `template.file`. They hold for its layouts and includes too. */
export interface TemplateFileOptions<Columns extends readonly string[] = readonly string[]>
  extends Omit<TemplateOptions<Columns>, 'file'> {
  /** The folder for names that start with a slash, by default the file's own. If given, no name may lead out of it. */
  root?: string | URL;
}

const LONGEST_GUESS = 16 * 1024 * 1024;

/** Markup that objects or a query's rows fill. Make one with `template` or `template.file`. */
export class Template<Row extends object = AnyRow> extends ObjectTemplate<Row> {
  readonly #packer: Packer = packerFor((columns) => this.compiled().partsFor({ columns }));
  /** The length of the last output rendered from a database server. It sizes the buffer for the next. */
  #lastLength = 0;

  /** A template of the one element that a CSS selector matches. `columns` are those that it needs, if not all. */
  override part(selector: string): this;
  override part<Key extends keyof Row & string>(selector: string, columns: readonly Key[]): Template<Pick<Row, Key>>;
  override part(selector: string, columns?: readonly string[]): unknown {
    return super.part(selector, columns as readonly never[]);
  }

  /** Runs a query on SQLite, and renders its rows as UTF-8. */
  renderQuery(db: DatabaseTarget, sql: string, parameters?: SqlParameters): Buffer<ArrayBuffer> {
    const connection = connect(db);
    try {
      connection.requireSync('renderQuery', 'renderQueryAsync');
      return this.#renderResult(connection.packedResult(sql, parameters, this.#packer));
    } finally {
      if (isAddress(db)) void connection.close();
    }
  }

  /** `renderQuery` for any database. */
  renderQueryAsync(db: DatabaseTarget, sql: string, parameters?: SqlParameters): Promise<Buffer<ArrayBuffer>> {
    return withConnection(db, undefined, (connection) => this.#renderAsync(connection, sql, parameters));
  }

  /** Renders a query's rows as they are read, on any database, in flat memory. */
  stream(db: DatabaseTarget, sql: string, parameters?: SqlParameters): Readable {
    return streamRows(
      () => openCursor(db, sql, parameters, this.#packer),
      (columns) => {
        const parts = this.#partsFor(columns);
        const stack = new RowStack(this.warn);
        return (rows) => toBytes(parts, rows, this.definition.type, undefined, stack);
      },
      // On a single client, start the query now. By the first read it may be in another transaction, or back in its
      // pool.
      isSingleClient(db),
    );
  }

  async #renderAsync(db: Connection, sql: string, parameters?: SqlParameters): Promise<Buffer<ArrayBuffer>> {
    // A user's formatter must run in the caller's async context, and only if the query succeeds.
    if (db.traits.isEmbedded || this.compiled().source.hasUserCode) {
      return this.#renderResult(await db.packedResultAsync(sql, parameters, this.#packer));
    }
    let output: GrowingOutput | undefined;
    const take = (columns: readonly string[], rows: Rows): void => {
      output ??= new GrowingOutput(this.definition.type, this.#lastLength, new RowStack(this.warn));
      output.add(() => this.#partsFor(columns), rows);
    };
    const { fieldsFor, inspect, repack } = this.#packer;
    const result = await db.packedResultAsync(sql, parameters, { fieldsFor, inspect, repack, take });
    const bytes = output?.finish() ?? this.#renderResult(result);
    this.#lastLength = Math.min(bytes.length, LONGEST_GUESS);
    return bytes;
  }

  #renderResult({ columns, rows }: PackableResult): Buffer<ArrayBuffer> {
    return toBytes(this.#partsFor(columns), rows, this.definition.type, undefined, new RowStack(this.warn));
  }

  #partsFor(columns: readonly string[]): readonly Part[] {
    const { parts, warnings } = this.compiled().planFor(statementColumns(columns));
    for (const warning of warnings) this.warn(warning);
    return parts;
  }
}

/** A cursor that also closes the connection, if that was opened for it. */
async function openCursor(
  db: DatabaseTarget,
  sql: string,
  parameters: SqlParameters | undefined,
  packer: Packer,
): Promise<PackableCursor> {
  const connection = connect(db);
  if (!isAddress(db)) return connection.packedCursor(sql, parameters, packer);
  try {
    const cursor = await connection.packedCursor(sql, parameters, packer);
    return {
      columns: cursor.columns,
      read: () => cursor.read(),
      close: () => cursor.close().finally(() => connection.close()),
    };
  } catch (error) {
    await connection.close();
    throw error;
  }
}

const templates = new Templates(Template);

/** The cached template for this markup, not compiled yet: inside a document it may read differently than alone. */
export const templateFor = (markup: string): Template => templates.get(markup);

/**
 * Compiles markup in which a column fills the element that has its name as a class. The result is cached.
 * @example
 * const row = template('<li><a class="title" row-attr-href="link">A headline</a></li>');
 * const bytes = row.renderQuery('feeds.db', 'SELECT title, link FROM item');
 */
export function template<const Columns extends readonly string[] = readonly string[]>(
  markup: string,
  options?: TemplateOptions<Columns>,
): Template<RowOf<Columns>> {
  return templates.compiled(markup, options) as Template<RowOf<Columns>>;
}

const { file: _, ...FILE_OPTIONS } = { ...TEMPLATE_OPTIONS, root: 'any' } as typeof TEMPLATE_OPTIONS;

/**
 * Reads a template from a file, with its layouts and includes. The files are read now, and never again.
 * @example
 * const page = template.file('views/orders.html', { columns: ['title', 'orders.id'] });
 * const html = page.render({ title: 'Open', orders });
 */
template.file = <const Columns extends readonly string[] = readonly string[]>(
  path: string | URL,
  options: TemplateFileOptions<Columns> = {},
): Template<RowOf<Columns>> => {
  checkOptions(options, FILE_OPTIONS);
  const onWarning = (message: string): void => warnOnce(message, options.onWarning);
  const files = templateFiles(path, { ...options, limits: resolveLimits(options.limits), onWarning });
  const made = new Template<RowOf<Columns>>(
    definitionOf(files.type, { ...options, file: files.file }, (reading) => sourceOfTree(files.tree(), reading)),
  );
  made.compiled();
  return made;
};
