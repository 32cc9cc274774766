import { parse } from 'node:path';
import { type Command, Option } from 'commander';
import type { Limits } from '../../base/limits.js';
import type { RowFormat } from '../../site/files/row-files.js';
import { dbOption, limitOption, splitPair } from '../options.js';
import { formattersOption, localeOption, schemesOption, timeZoneOption } from '../site-options.js';
import { printPieces, report } from '../terminal.js';

interface Flags {
  db: string;
  sql?: string;
  template?: string;
  /** For each name, all the values that it was given. */
  param?: Record<string, string[]>;
  out?: string;
  fragment?: boolean;
  standalone?: boolean;
  root?: string;
  url?: string;
  locale?: string;
  timeZone?: string;
  formatters?: string;
  schemes?: string[];
  limit?: Partial<Limits>;
}

type Pieces = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array>;

const lastValues = ({ param = {} }: Flags): Record<string, string> =>
  Object.fromEntries(Object.entries(param).map(([name, values]) => [name, values.at(-1) as string]));

async function deliver(pieces: Pieces, path: string | undefined): Promise<void> {
  if (path === undefined || path === '-') return printPieces(pieces);
  const { AtomicFile } = await import('../../base/files.js');
  const file = new AtomicFile(path);
  try {
    for await (const piece of pieces) file.write(piece);
    file.commit();
  } finally {
    file.discard();
  }
}

async function writeQuery(sql: string, format: RowFormat, flags: Flags): Promise<void> {
  const { withConnection } = await import('../../db/connect.js');
  const { typedParameters } = await import('../../db/typed-parameters.js');
  const { queryFile } = await import('../query-file.js');
  const name = parse(flags.out ?? '').name;
  await withConnection(flags.db, { readOnly: true }, (db) =>
    deliver(queryFile(db, { sql, parameters: typedParameters(db.traits, lastValues(flags)), format, name }), flags.out),
  );
}

async function renderQuery(sql: string, flags: Flags): Promise<void> {
  const { rowFormatOf } = await import('../../site/files/row-files.js');
  // With a template, the template decides the format, whatever the extension of --out.
  const format = flags.template === undefined && rowFormatOf(flags.out ?? '');
  if (format) return writeQuery(sql, format, flags);
  const { loadFormatters } = await import('../../site/formatter-module.js');
  const formatters = flags.formatters === undefined ? undefined : await loadFormatters(flags.formatters);
  const { withConnection } = await import('../../db/connect.js');
  const { typedParameters } = await import('../../db/typed-parameters.js');
  const { readFileBytes } = await import('../../base/files.js');
  const { resolveLimits } = await import('../../base/limits.js');
  const { decode } = await import('../../dom/encoding/decode.js');
  const { reportPage } = await import('../report-page.js');
  const { template: file, fragment, locale, timeZone, schemes, limit: limits } = flags;
  const type = /\.(xml|atom|rss|svg)$/i.test(file ?? '') ? 'xml' : 'html';
  const onWarning = (warning: string): void => report(`rowloom: warning: ${file}: ${warning}`);
  const markup =
    file === undefined
      ? file
      : decode(readFileBytes(file, resolveLimits(limits)), { kind: type, file, onWarning }).text;
  await withConnection(flags.db, { readOnly: true }, (db) => {
    const parameters = typedParameters(db.traits, lastValues(flags));
    return deliver(
      reportPage(db, { sql, parameters, markup, fragment, type, file, locale, timeZone, formatters, schemes, limits }),
      flags.out,
    );
  });
}

async function renderPageFile(page: string, flags: Flags): Promise<void> {
  const { db, param: parameters, locale, timeZone, formatters, schemes, limit: limits, out } = flags;
  const { standalone, root, url } = flags;
  const { renderPage } = await import('../../site/render.js');
  const onWarning = (warning: string): void => report(`rowloom: warning: ${warning}`);
  const options = { db, onWarning, parameters, standalone, root, url, locale, timeZone, formatters, schemes, limits };
  await deliver([await renderPage(page, options)], out);
}

export function define(command: Command): void {
  const addParameter = (text: string, earlier: Flags['param'] = {}): Flags['param'] => {
    const [name, value] = splitPair(text.replace(/^:/, ''));
    return { ...earlier, [name]: [...(Object.hasOwn(earlier, name) ? (earlier[name] ?? []) : []), value] };
  };
  command
    .description("write a query's rows as HTML, CSV, JSON or a workbook, or render a page that holds its own SQL")
    .argument('[page]', 'an HTML or XML file with SQL in it')
    .addOption(dbOption())
    .option('--sql <query>', 'the query to show, in place of a page')
    .option('--template <file>', 'with --sql: the markup of one row (default: a table)')
    .option('--fragment', 'with --sql: write only the rows, with no page around them')
    .option('--standalone', 'with a page: one file to send, with its style sheets, pictures and downloads inside')
    .option('--root <folder>', "with a page: its site's folder (default: the page's own)")
    .option('--url <address>', "with a page: the site's public address, for :site_url and a standalone file's links")
    .addOption(new Option('--param <name=value>', 'a value for :name in the SQL (repeatable)').argParser(addParameter))
    .option(
      '--out <file>',
      'write to this file, wholly or not at all; with --sql, .csv, .json and .xlsx give that file type',
    )
    .addOption(localeOption())
    .addOption(timeZoneOption())
    .addOption(formattersOption())
    .addOption(schemesOption())
    .addOption(limitOption())
    .addHelpText(
      'after',
      `
Examples:
  rowloom render --db feeds.db --sql 'SELECT title, link FROM item LIMIT :n' --param n=10 --out latest.html
  rowloom render --db feeds.db --sql 'SELECT title, link FROM item' --out items.csv
  rowloom render site/index.html --db feeds.db --standalone --out report.html`,
    )
    .action(async (page: string | undefined, flags: Flags): Promise<void> => {
      if (page === undefined && (flags.standalone || flags.root !== undefined || flags.url !== undefined)) {
        command.error('error: --standalone, --root and --url are for a page, so give one');
      }
      if (page === undefined && flags.sql !== undefined) return renderQuery(flags.sql, flags);
      if (page === undefined) command.error('error: give a page to render, or a query with --sql');
      if (flags.sql !== undefined || flags.template !== undefined || flags.fragment) {
        command.error('error: a page holds its own SQL and markup, so leave out --sql, --template and --fragment');
      }
      return renderPageFile(page, flags);
    });
}
