// A <table> as a grid, by HTML's table model: each cell takes the first column that no cell from above reaches into.
import { HeapGuard } from '../../base/heap.js';
import { childrenOf, type Element, isElement, type Node } from '../../dom/nodes.js';
import type { Span } from '../../formats/xlsx/workbook.js';
import { cellText } from './cell-text.js';
import { MOST_COLUMNS, tooManyColumns } from './column-limit.js';

export interface TableRow {
  element: Element;
  /** `thead`, `tbody` or `tfoot`. */
  section: string;
  /** By column. A cell that spans several has its text in the first. */
  cells: string[];
  /** For each cell that has text, whether it is a `<th>`. */
  areHeadings: boolean[];
}

export interface TableGrid {
  /** A row's line is its number among these, from 1. */
  rows: TableRow[];
  spans: Span[];
  width: number;
}

const SECTIONS = ['thead', 'tbody', 'tfoot'];
/** Browsers clamp colspan to this. */
const LONGEST_COLSPAN = 1000;

/**
 * An element's local name in lower case, so that tables are also found in XML, where they may have a prefix or no
 * namespace.
 */
export const tagOf = (node: Node | null): string =>
  node && isElement(node) ? (node.localName ?? node.nodeName).toLowerCase() : '';

const childrenNamed = (parent: Node, ...names: string[]): Element[] =>
  childrenOf(parent).filter((child): child is Element => names.includes(tagOf(child)));

/** The table's own rows in their groups, without those of a table inside it. The footer is last, wherever it stands. */
function groupsOf(table: Node): { section: string; rows: Element[] }[] {
  const groups = childrenNamed(table, ...SECTIONS).map((group) => ({
    section: tagOf(group),
    rows: childrenNamed(group, 'tr'),
  }));
  groups.push({ section: 'tbody', rows: childrenNamed(table, 'tr') });
  // Only the first <thead> goes to the top. Some pages start each group of rows with another.
  const head = groups.find(({ section }) => section === 'thead');
  for (const group of groups) if (group.section === 'thead' && group !== head) group.section = 'tbody';
  return groups.sort((one, other) => SECTIONS.indexOf(one.section) - SECTIONS.indexOf(other.section));
}

function spanOf(cell: Element, name: string): number {
  const count = Number.parseInt(cell.getAttribute(name) ?? '', 10);
  return count >= 0 ? count : 1;
}

export function gridOf(table: Node, file: string): TableGrid {
  const heap = new HeapGuard('This table', file);
  const grid: TableGrid = { rows: [], spans: [], width: 0 };
  /** For each column, the last line that a cell reaches down to. */
  const takenUntil: number[] = [];
  for (const { section, rows } of groupsOf(table)) {
    const lastLine = grid.rows.length + rows.length;
    for (const element of rows) {
      const row: TableRow = { element, section, cells: [], areHeadings: [] };
      const line = grid.rows.push(row);
      let left = 0;
      for (const cell of childrenNamed(element, 'td', 'th')) {
        while ((takenUntil[left] ?? 0) >= line) left++;
        if (left >= MOST_COLUMNS) throw tooManyColumns(file, line);
        const right = left + Math.min(spanOf(cell, 'colspan') || 1, LONGEST_COLSPAN) - 1;
        // A rowspan of 0 reaches to the end of its group, and none reaches past it.
        const bottom = Math.min(line + (spanOf(cell, 'rowspan') || lastLine) - 1, lastLine);
        if (right > left || bottom > line) grid.spans.push({ top: line, left, bottom, right });
        for (let column = left; bottom > line && column <= right; column++) takenUntil[column] = bottom;
        const text = cellText(cell);
        while (row.cells.length < left) row.cells.push('');
        row.cells.push(text);
        if (text !== '') row.areHeadings.push(tagOf(cell) === 'th');
        left = right + 1;
      }
      grid.width = Math.max(grid.width, row.cells.length);
      heap.reserve(row.cells.length * 8);
    }
  }
  // colspan="100" is a common way to say "all".
  for (const span of grid.spans) span.right = Math.min(span.right, grid.width - 1);
  return grid;
}

/** The lines that name the columns. Empty if the table names only its rows, and undefined if the markup doesn't say. */
export function headerLinesOf({ rows, spans, width }: TableGrid): number[] | undefined {
  const banners = new Set(
    spans.filter(({ left, right }) => width > 1 && right - left + 1 === width).map(({ top }) => top),
  );
  const filled = rows.map((row, index) => ({ ...row, line: index + 1 })).filter((row) => row.areHeadings.length > 0);
  // A cell across the whole table is a title above the names, and the heading of a group of rows below them.
  const start = filled.findIndex(({ line }) => !banners.has(line));
  const candidates = filled.slice(Math.max(0, start));
  const inHead = candidates.filter(({ section, line }) => section === 'thead' && !banners.has(line));
  if (inHead.length > 0) return inHead.map(({ line }) => line);
  const [first, second] = candidates;
  if (!first) return undefined;
  const end = candidates.findIndex(({ areHeadings, line }) => banners.has(line) || areHeadings.includes(false));
  // Some tables are all <th>, for the bold type.
  if (end !== 0) return candidates.slice(0, Math.max(end, 1)).map(({ line }) => line);
  const isLabelled = ({ areHeadings, cells }: TableRow): boolean => areHeadings[0] === true && cells[0] !== '';
  return isLabelled(first) && !first.areHeadings[1] && (!second || isLabelled(second)) ? [] : undefined;
}
