import type { Connection } from '../db/connection.js';
import type { SqlParameters } from '../db/driver.js';
import { childrenOf, isElement } from '../dom/nodes.js';
import { isWholePage } from '../dom/parse/sniff.js';
import { ESCAPERS } from '../dom/write/escape.js';
import { templateError } from '../template/compile/directives.js';
import { type Compiled, statementColumns } from '../template/compile/plan-cache.js';
import { warningsTo } from '../template/findings.js';
import type { TemplateOptions } from '../template/options.js';
import { type Part, RowStack } from '../template/plan.js';
import { packerFor } from '../template/render/kernel/fields.js';
import { toBytes } from '../template/render/to-bytes.js';
import { template } from '../template/template.js';

interface ReportOptions extends TemplateOptions {
  sql: string;
  parameters: SqlParameters;
  /** The template of one row. Without it the rows make a table. */
  markup?: string | undefined;
  /** Leave out the page around the rows. */
  fragment?: boolean | undefined;
}

/** The plan for the rows, and the markup that goes around them all. */
interface Layout {
  open: string;
  parts: readonly Part[];
  close: string;
}

const STYLE = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { margin: 2rem }
table { border-collapse: collapse }
th, td { padding: .4rem .8rem; border-bottom: 1px solid #8886; text-align: start; vertical-align: top }
th { position: sticky; top: 0; background: Canvas; border-bottom-width: 2px }
td { max-width: 60ch; font-variant-numeric: tabular-nums; overflow-wrap: break-word; unicode-bidi: plaintext }
`;

/** The parent that a template needs when it starts with one of these. */
const PARENTS: Record<string, string> = { tr: 'table', td: 'table', th: 'table', li: 'ul', dt: 'dl', option: 'select' };

const { escape: escapeText } = ESCAPERS.html.text;

function tableLayout(columns: readonly string[]): Layout {
  // By position, since a column's name can be anything, and can come twice.
  const names = columns.map((_, index) => `c${index}`);
  const cells = names.map((name) => `<td row-text="${name}"></td>`).join('');
  const headings = columns.map((column) => `<th scope="col">${escapeText(column)}</th>`).join('');
  return {
    open: `<table>\n<thead><tr>${headings}</tr></thead>\n<tbody>\n`,
    parts: template(`<tr>${cells}</tr>\n`).compiled().partsFor({ columns: names }),
    close: '</tbody>\n</table>\n',
  };
}

function templateLayout(compiled: Compiled, columns: readonly string[], options: ReportOptions): Layout {
  const parts = compiled.partsFor({ columns });
  const first = childrenOf(compiled.source.root).find(isElement)?.nodeName ?? '';
  const parent = options.type === 'xml' ? 'rows' : Object.hasOwn(PARENTS, first) && PARENTS[first];
  if (!parent || options.fragment) return { open: '', parts, close: '' };
  return { open: `<${parent}>\n`, parts, close: `</${parent}>\n` };
}

function inPage(layout: Layout, { type, locale = 'en' }: ReportOptions): Layout {
  if (type === 'xml') return { ...layout, open: `<?xml version="1.0" encoding="UTF-8"?>\n${layout.open}` };
  const head = `<!DOCTYPE html>
<html lang="${ESCAPERS.html.attribute.escape(locale)}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Query result</title>
<style>${STYLE}</style>
</head>
<body>
`;
  return { ...layout, open: head + layout.open, close: `${layout.close}</body>\n</html>\n` };
}

function compileRow({ sql, parameters, markup, fragment, ...options }: ReportOptions): Compiled | undefined {
  if (markup === undefined) return undefined;
  if (options.type === 'html' && isWholePage(markup)) {
    const advice = 'Keep only the markup of one row, or put the SQL into the page and run: rowloom render PAGE';
    throw templateError(`This is a whole page, which would repeat for each row. ${advice}`, { file: options.file });
  }
  return template(markup, options).compiled();
}

/** A query's rows as a page, in pieces. A fault in the query or the template shows before the first piece. */
export async function* reportPage(db: Connection, options: ReportOptions): AsyncGenerator<Uint8Array | string> {
  const compiled = compileRow(options);
  const layoutFor = (returned: readonly string[]): Layout => {
    const columns = statementColumns(returned);
    return compiled ? templateLayout(compiled, columns, options) : tableLayout(columns);
  };
  const packer = packerFor((columns) => layoutFor(columns).parts);
  const cursor = await db.packedCursor(options.sql, options.parameters, packer);
  try {
    const bare = layoutFor(cursor.columns);
    const { open, parts, close } = options.fragment ? bare : inPage(bare, options);
    const stack = new RowStack(warningsTo(options.onWarning));
    for (const warning of compiled?.planFor(cursor.columns).warnings ?? []) stack.warn?.(warning);
    let rows = await cursor.read();
    yield open;
    for (; rows.length > 0; rows = await cursor.read())
      yield toBytes(parts, rows, options.type ?? 'html', undefined, stack);
    yield close;
  } finally {
    await cursor.close();
  }
}
