import { hexadecimalSQL } from '../../db/tables/definitions.js';
import { listActions } from './editing-links.js';
import { listedColumns, rowsTable } from './fields.js';
import { facetScripts, facetsOf, filterControls, whereClause } from './filters.js';
import { block, page, type SharedFiles, script, text } from './markup.js';
import type { Table } from './model.js';
import { RowQuery } from './row-query.js';
import { orderBy, wrapped } from './sql.js';

const MOST_COLUMNS = 14;
const PAGE_SIZE = 50;

const PAGER = block('<nav class="pager" row-paging="rows" aria-label="Pages">', [
  '<p row-if="total" row-text="{first:number}–{last:number} of {total:number} {total:plural row|rows}">1–50 of 500 rows</p>',
  '<a row-prev="rows" rel="prev">Previous</a>',
  '<a row-each="links" row-if="total" row-attr-href="href" row-attr-aria-current="current" row-text="label">1</a>',
  '<a row-next="rows" rel="next">Next</a>',
]);

/** The table's own columns under their own names, so that the file can be loaded back. */
function wholeTable(table: Table): string {
  const values = table.columns.map(({ sql, kind }) =>
    kind === 'bytes' ? `${hexadecimalSQL(table.traits.dialect, `t.${sql}`)} AS ${sql}` : `t.${sql}`,
  );
  return `${script('rows', [...wrapped('SELECT', values), `FROM ${table.sql} t`, ...orderBy(table)]).join('\n')}\n`;
}

/** A table's list, and a data file of the table as it is if the list's download is not that. */
export function listFiles(table: Table, shared: SharedFiles): [path: string, content: string][] {
  const { slug, listFile: file } = table.paths as NonNullable<Table['paths']>;
  // Where rows have no pages, the list is the only place to see a column.
  const listed = table.key.length > 0 ? listedColumns(table, MOST_COLUMNS) : table.columns;
  const query = new RowQuery(table);
  const fields = query.listFields(listed);
  const isWhole = listed.length === table.columns.length && !query.hasDerivedValues;
  const facets = facetsOf(table);
  const downloads = [
    '<a row-download="rows.csv">CSV</a> <a row-download="rows.json">JSON</a>',
    ...(isWhole ? [] : [`<a href="/${slug}.csv" download>Whole table, all columns</a>`]),
  ];
  const list = page(shared, {
    file,
    title: `<title>${text(table.title)}</title>`,
    scripts: [
      ...script('rows', [...query.sql, ...whereClause(table, facets), ...orderBy(table)]),
      ...facetScripts(table, facets),
    ],
    main: [
      ...block('<header>', [
        `<h1>${text(table.title)}</h1>`,
        ...block('<p class="actions">', [...downloads, ...listActions(table)]),
      ]),
      ...filterControls(table, facets),
      ...rowsTable('Rows', `<tr row-query="rows" row-page-size="${PAGE_SIZE}">`, fields, 'rows'),
      '<p class="notice" row-empty="rows">There are no rows to show.</p>',
      ...PAGER,
    ],
  });
  return isWhole
    ? [[file, list]]
    : [
        [file, list],
        [`${slug}.csv`, wholeTable(table)],
      ];
}
