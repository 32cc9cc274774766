// Finds the table that a selection or a page stands for, and which of its rows are wanted.
import { describeValue, RowloomError } from '../../base/errors.js';
import { resolveLimits } from '../../base/limits.js';
import { innerText } from '../../dom/inner-text.js';
import { childrenOf, documentOf, type Element, elementsBelow, isElement, type Node } from '../../dom/nodes.js';
import { selectFrom } from '../../dom/selectors/select.js';
import { load } from '../../query/load/load.js';
import { nodesOf, type Selection } from '../../query/selection.js';
import type { LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import { GridRows } from './grid-rows.js';
import { gridOf, headerLinesOf, type TableGrid, type TableRow, tagOf } from './html-table.js';
import type { Input } from './input.js';
import { listed } from './listed.js';
import { RowList } from './row-list.js';

interface Page {
  name: string;
  /** Its size, or 0 where that is not known. */
  bytes: number;
  roots: readonly Node[];
}

/** A table, and the rows or groups of rows in it that were selected. With none, all of it was. */
interface Choice {
  table: Node;
  parts: Set<Node>;
  grid: TableGrid;
}

const TABLE_PARTS = ['tr', 'thead', 'tbody', 'tfoot'];
const OTHER_RECORDS = 'For records that are not in a table, use rowloom extract.';

const tablesBelow = (node: Node): Element[] => elementsBelow(node).filter((element) => tagOf(element) === 'table');
const hasText = ({ areHeadings }: TableRow): boolean => areHeadings.length > 0;

/** The tables in a node. One that sits in a cell of a table with a header is only that cell's content. */
function tablesIn(node: Node, name: string): Node[] {
  if (tagOf(node) === 'table') return [node];
  const tables = tablesBelow(node);
  const inner = new Set<Node>();
  for (const table of tables) {
    const below = inner.has(table) ? [] : tablesBelow(table);
    if (below.length > 0 && headerLinesOf(gridOf(table, name))?.length) for (const one of below) inner.add(one);
  }
  return tables.filter((table) => !inner.has(table));
}

function choicesAmong(nodes: readonly Node[], name: string): Choice[] {
  const chosen = new Map<Node, Set<Node>>();
  for (const node of nodes) {
    if (!TABLE_PARTS.includes(tagOf(node))) {
      for (const table of tablesIn(node, name)) chosen.set(table, new Set());
      continue;
    }
    // Rows that were parsed as a fragment have no <table> around them.
    let table = node.parentNode;
    if (table?.parentNode && TABLE_PARTS.includes(tagOf(table))) table = table.parentNode;
    if (table) chosen.set(table, (chosen.get(table) ?? new Set()).add(node));
  }
  // `#prices tr` also matches the rows of a table inside one of its cells.
  const isInSelectedRow = (table: Node): boolean => {
    let row = table.parentNode;
    while (row && tagOf(row) !== 'tr') row = row.parentNode;
    return row !== null && (selectedRows.has(row) || selectedRows.has(row.parentNode as Node));
  };
  const selectedRows = new Set([...chosen.values()].flatMap((parts) => [...parts]));
  return [...chosen]
    .filter(([table]) => !isInSelectedRow(table))
    .map(([table, parts]) => ({ table, parts, grid: gridOf(table, name) }))
    .filter(({ grid }) => grid.rows.some(hasText));
}

function namesOf({ grid }: Choice): string {
  const rows = headerLinesOf(grid)?.map((line) => grid.rows[line - 1]) ?? [grid.rows.find(hasText)];
  return rows.flatMap((row) => row?.cells ?? []).join(', ');
}

/** A line for each table, which starts with a selector for it. */
function described(choices: readonly Choice[], { roots }: Page): string {
  const all = [...new Set(roots.flatMap(tablesBelow))];
  const lineOf = (choice: Choice): string => {
    const { table, grid } = choice;
    const id = (isElement(table) && table.getAttribute('id')) || '';
    const isUnique = /^[a-z][\w-]*$/i.test(id) && all.filter((one) => one.getAttribute('id') === id).length === 1;
    const place = all.indexOf(table as Element);
    const caption = childrenOf(table).find((child) => tagOf(child) === 'caption');
    const label = describeValue((caption ? innerText(caption) : namesOf(choice)).replace(/\s+/g, ' '));
    const selector = isUnique ? `#${id}` : place < 0 ? 'table' : `table:eq(${place})`;
    return `${selector}  ${grid.rows.length} × ${grid.width}  ${label}`;
  };
  return `\n  ${listed(choices, lineOf, '\n  ')}`;
}

function choose(page: Page, { rows: selector, limits }: LoadTableOptions): Choice[] {
  const { name, roots } = page;
  const [first] = roots;
  const nodes =
    selector !== undefined && first ? selectFrom(roots, selector, documentOf(first), resolveLimits(limits)) : roots;
  const choices = choicesAmong(nodes, name);
  const advice = 'Choose one with --rows SELECTOR, or the option rows:';
  if (choices.length === 0) {
    const others = selector === undefined ? [] : choicesAmong(roots, name);
    if (others.length === 0) throw new RowloomError('PARSE', `${name} has no <table> with any text. ${OTHER_RECORDS}`);
    const problem = `${describeValue(selector)} matches no table or row in ${name}.`;
    throw new RowloomError('PARSE', `${problem} ${advice}${described(others, page)}`);
  }
  // Tables that were selected together go together, as several files do, if they have the same columns.
  const wereSelected = nodes.length > 1;
  if (choices.length === 1 || (wereSelected && new Set(choices.map(namesOf)).size === 1)) return choices;
  const holder = selector === undefined ? `${name} has` : `In ${name}, ${describeValue(selector)} matches`;
  throw new RowloomError('PARSE', `${holder} ${choices.length} tables. ${advice}${described(choices, page)}`);
}

function rowsOf({ grid, parts }: Choice, { name, bytes }: Page, options: LoadTableOptions): RowSource {
  const { rows, spans } = grid;
  const headerLines = headerLinesOf(grid);
  const headings = new Set(headerLines?.map((line) => rows[line - 1]?.cells.join('\0')));
  const repeatsHeader = ({ cells }: TableRow): boolean => options.header !== false && headings.has(cells.join('\0'));
  const isSelected = ({ element }: TableRow): boolean => parts.has(element) || parts.has(element.parentNode as Node);
  const hasBody = rows.some((row) => row.section === 'tbody' && hasText(row));
  const isFooter = (row: TableRow): boolean => parts.size === 0 && hasBody && row.section === 'tfoot';
  const isLeftOut = (row: TableRow): boolean =>
    repeatsHeader(row) || isFooter(row) || (parts.size > 0 && !isSelected(row));
  const leftOut = new Set(rows.flatMap((row, index) => (isLeftOut(row) ? index + 1 : [])));
  const footer = rows.find((row) => isFooter(row) && hasText(row) && !repeatsHeader(row))?.cells.find(Boolean);
  const list = new RowList(rows.map(({ cells }) => cells));
  return new GridRows(
    {
      name,
      kind: 'text',
      bytes,
      spans,
      headerLines,
      leftOut,
      share: () => list.share,
      rows(warn) {
        const advice = 'To keep it, select the rows, as with --rows "table tr".';
        if (footer) warn(`The <tfoot> (${describeValue(footer)}) was left out. ${advice}`);
        return list.batches();
      },
    },
    options,
  );
}

const pageRows = (page: Page, options: LoadTableOptions): RowSource[] =>
  choose(page, options).map((choice) => rowsOf(choice, page, options));

export function selectionRows(selection: Selection, name: string, options: LoadTableOptions): RowSource[] {
  if (selection.length > 0) return pageRows({ name, bytes: 0, roots: nodesOf(selection) }, options);
  throw new RowloomError('ARGUMENT', 'The selection is empty. Select a <table>, or some of its rows.');
}

export async function htmlRows(input: Input, options: LoadTableOptions): Promise<RowSource[]> {
  const { name, contentType } = input;
  const bytes = await input.whole();
  const settings = { file: name, contentType, limits: resolveLimits(options.limits) };
  const { root } = load(bytes, { ...settings, options: { type: 'html', encoding: options.encoding } });
  return pageRows({ name, bytes: bytes.length, roots: [root] }, options);
}
