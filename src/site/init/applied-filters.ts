// Lists the active filters, each as a link that removes it. The facets cannot serve for this, since they list only
// values that have rows, and the chosen value may have none.

import { quoteName } from '../../db/traits.js';
import type { Facet } from './facets.js';
import { block, ROWS_FRAGMENT, type Section, script, text } from './markup.js';
import type { Table } from './model.js';
import { capitalized, Names } from './names.js';
import { hasLabels, labelSQL, storedSQL, wrapped } from './sql.js';

/** SQL for the chosen value's label, if that differs from the value in the address. */
function nameSQL(table: Table, { column, relation, parameter }: Facet): string | undefined {
  if (column.kind === 'boolean')
    return `CASE concat_ws('', :${parameter}) WHEN '1' THEN 'true' WHEN '0' THEN 'false' END`;
  if (!relation || !hasLabels(relation)) return undefined;
  const { target, targetColumns } = relation;
  const isChosen = `r.${targetColumns[0]?.sql} = ${storedSQL(table, column, parameter)}`;
  return `(SELECT ${labelSQL(target, 'r', targetColumns)} FROM ${target.sql} r WHERE ${isChosen})`;
}

/** The query `id`, and the element that shows its one row. */
export function appliedFilters(table: Table, facets: readonly Facet[], id: string): Section {
  const names = new Names();
  const selected: string[] = [];
  const select = (sql: string, wish: string): string => {
    const name = names.take(wish);
    selected.push(`${sql} AS ${quoteName(name, table.traits)}`);
    return name;
  };
  const link = (parameter: string, words: string, value: () => string): string => {
    // The value itself will not do as the test, since it may be 0.
    const test = select(`:${parameter} IS NOT NULL`, `has_${parameter}`);
    const attributes = `row-if="${test}" href="${ROWS_FRAGMENT}" row-param-${parameter}="" title="Remove this filter"`;
    return `<a ${attributes}>${text(capitalized(words))}: ${value()}</a>`;
  };
  const shownValue = (parameter: string, sql?: string): string => {
    const value = `row-text="${select(`:${parameter}`, parameter)}"`;
    const name = sql && select(sql, `${parameter}_name`);
    return name
      ? `<b row-if="${name}" row-text="${name}">A name</b><b row-if="!${name}" ${value}></b>`
      : `<b ${value}>A value</b>`;
  };
  const links = [
    link('q', 'search', () => shownValue('q')),
    ...facets.flatMap((facet) => [
      link(facet.parameter, facet.words, () => shownValue(facet.parameter, nameSQL(table, facet))),
      ...(facet.blank ? [link(facet.blank.parameter, facet.words, () => '<i>blank</i>')] : []),
    ]),
  ];
  return {
    scripts: script(id, wrapped('SELECT', selected)),
    markup: block(`<div class="applied" role="group" aria-label="Filters that are on" row-query="${id}">`, links),
  };
}
