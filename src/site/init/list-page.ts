// A table's list, with its filters and its downloads.

import { hexadecimalSQL } from '../../db/tables/definitions.js';
import { appliedFilters } from './applied-filters.js';
import { listActions, noticeOf } from './editing-links.js';
import { type Facet, facetConditions, facetParts, facetsOf } from './facets.js';
import { listedColumns, rowsTable } from './fields.js';
import { block, page, ROWS_FRAGMENT, type SharedFiles, script, text } from './markup.js';
import type { Column, Table } from './model.js';
import { Names } from './names.js';
import { RowQuery } from './row-query.js';
import { searchCondition } from './search.js';
import { caselessSQL, orderBy, orderColumns, wrapped } from './sql.js';

const MOST_COLUMNS = 14;
const PAGE_SIZE = 50;

const SEARCH_FORM = block(`<form row-filter role="search" action="${ROWS_FRAGMENT}">`, [
  '<input type="search" name="q" aria-label="Search"> <button>Search</button>',
]);

const pager = (id: string): string[] =>
  block(`<nav class="pager" row-paging="${id}" aria-label="Pages">`, [
    '<p row-if="total" row-text="{first:number}–{last:number} of {total:number} {total:plural row|rows}">1–50 of 500 rows</p>',
    `<a row-prev="${id}" href="${ROWS_FRAGMENT}" rel="prev">Previous</a>`,
    `<a row-each="links" row-if="total" row-attr-href="{href}${ROWS_FRAGMENT}" row-attr-aria-current="current" row-text="label">1</a>`,
    `<a row-next="${id}" href="${ROWS_FRAGMENT}" rel="next">Next</a>`,
  ]);

/** The table's own columns under their own names, so that a file of them can be loaded back. */
function ownColumns(table: Table, isSorted = false): string[] {
  const values = table.columns.map((column) => {
    const own = `t.${column.sql}`;
    if (column.kind === 'bytes') return `${hexadecimalSQL(table.traits.dialect, own)} AS ${column.sql}`;
    return isSorted && column.sortsByCase ? `${caselessSQL(table, [column], own)} AS ${column.sql}` : own;
  });
  return wrapped('SELECT', values);
}

/** The links that download the query `id`, sorted as the visitor has sorted the query `list`. */
function downloadLinks({ columns, key, relations }: Table, id: string, list: string): string[] {
  const file = (extension: string): string =>
    `row-download="${id}.${extension}"${id === list ? '' : ` row-order="${list}"`}`;
  const links = [`<a ${file('csv')}>CSV</a> <a ${file('json')}>JSON</a>`];
  const keys = [...key, ...relations.flatMap((relation) => relation.columns)];
  // A blob that is not a key is probably a file, which seldom fits into a cell, so offer no workbook.
  if (columns.some((column) => column.kind === 'bytes' && !keys.includes(column))) return links;
  // Only a live site offers a workbook. It is slow to write, and one text too long for a cell would fail a whole build.
  return [...links, `<a row-if="site_live" ${file('xlsx')}>Excel</a>`];
}

function whereClause(table: Table, facets: readonly Facet[], link: Column | undefined): string[] {
  // The rowid is searched only where the list shows it, as its link.
  const [first, ...rest] = searchCondition(table, [...new Set([...table.columns, ...(link ? [link] : [])])]);
  return [
    `WHERE ${first}`,
    ...rest.map((line) => `  ${line}`),
    ...facets.flatMap(facetConditions).map((condition) => `  AND ${condition}`),
  ];
}

/** The view `id` of the rows that pass `where`, and what follows the SELECT of each query that reads them. */
function chosenRows(table: Table, where: readonly string[], id: string): Record<'view' | 'from', string[]> {
  const direct = [`FROM ${table.sql} t`, ...where];
  // MariaDB drops the order of a view that another view reads.
  if (table.isView) return { view: [], from: [...direct, ...orderBy(table)] };
  const own = table.columns.map(({ sql }) => sql);
  const hidden = orderColumns(table).filter((sql) => !own.includes(sql));
  // Without an alias, SQLite would give the rowid the name of the INTEGER PRIMARY KEY column that stands for it.
  const items = [...own.map((sql) => `t.${sql}`), ...hidden.map((sql) => `t.${sql} AS ${sql}`)];
  return {
    view: script(id, [...wrapped('SELECT', items), ...direct], ' row-view'),
    from: [[`FROM ${id} t`, ...orderBy(table)].join(' ')],
  };
}

/** The queries of the list and of its downloads. If the two ids are the same, one query serves both. */
function rowScripts(
  table: Table,
  query: RowQuery,
  where: readonly string[],
  ids: Record<'list' | 'download' | 'view', string>,
): string[] {
  if (ids.list === ids.download) return script(ids.list, [...query.sql, ...where, ...orderBy(table)]);
  const { view, from } = chosenRows(table, where, ids.view);
  return [
    ...view,
    ...script(ids.list, [...query.selectList, ...from]),
    ...script(ids.download, [...ownColumns(table, true), ...from]),
  ];
}

/** A table's list, and a data file of the table as it is if the list shows something else. */
export function listFiles(
  table: Table,
  shared: SharedFiles,
  views: Record<'chosen' | 'tested', string>,
): [path: string, content: string][] {
  const { slug, listFile: file } = table.paths as NonNullable<Table['paths']>;
  // Where rows have no pages, the list is the only place to see a column.
  const listed = table.key.length > 0 ? listedColumns(table, MOST_COLUMNS) : table.columns;
  const query = new RowQuery(table, 'sorted');
  const fields = query.listFields(listed);
  const facets = facetsOf(table);
  // A download is named for its query, so the one that has the table's own columns takes the table's name.
  const ids = new Names([slug]);
  const id = query.isTableAsItIs ? slug : ids.take('rows');
  const applied = appliedFilters(table, facets, ids.take('filters'));
  const where = whereClause(table, facets, query.linkAmong(listed));
  const choices = facetParts(table, facets, ids, views.tested);
  const rows = rowScripts(table, query, where, { list: id, download: slug, view: views.chosen });
  const list = page(shared, {
    file,
    title: `<title>${text(table.title)}</title>`,
    scripts: [...rows, ...choices.scripts, ...applied.scripts],
    main: [
      ...noticeOf(table),
      ...block('<header>', [
        `<h1>${text(table.title)}</h1>`,
        ...block('<p class="actions">', [...downloadLinks(table, slug, id), ...listActions(table)]),
      ]),
      ...choices.markup,
      ...block(`<div id="${ROWS_FRAGMENT.slice(1)}">`, [
        ...block('<div class="filters" row-if="site_live">', [...SEARCH_FORM, ...applied.markup]),
        ...rowsTable('Rows', `<tr row-query="${id}" row-page-size="${PAGE_SIZE}">`, fields, id),
        `<p class="notice" row-empty="${id}">There are no rows to show.</p>`,
        ...pager(id),
      ]),
    ],
  });
  const isShownWhole = listed.length === table.columns.length && !query.hasDerivedValues;
  const whole = script('rows', [...ownColumns(table), `FROM ${table.sql} t`, ...orderBy(table)]);
  return isShownWhole
    ? [[file, list]]
    : [
        [file, list],
        [`${slug}.csv`, `${whole.join('\n')}\n`],
      ];
}
