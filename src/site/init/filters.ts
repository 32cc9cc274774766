// The search box and the facets of a list: their conditions, their queries and their links.

import { attribute, block, script, text } from './markup.js';
import type { Column, Relation, Table } from './model.js';
import { Names, parameterOf, wordsOf } from './names.js';
import { labelSQL, relatedLabelSQL, wrapped } from './sql.js';

/** A column that a list can be narrowed to one value of. */
export interface Facet {
  column: Column;
  relation: Relation | undefined;
  words: string;
  parameter: string;
  /** SQL that is true of the rows with the chosen value. */
  isChosen: string;
}

const MOST_CHOICES = 40;
const MOST_SEARCHED = 30;

export function facetsOf(table: Table): Facet[] {
  const names = new Names(['q', 'sort']);
  const facet = (column: Column, words: string, relation?: Relation): Facet => {
    const parameter = names.take(parameterOf(words));
    // Without a type to go by, SQLite holds the text '2026' and the number 2026 to be different.
    const isUntyped = table.traits.hasLooseTypes && (column.holds.kind === 'any' || column.type === 'blob');
    const isChosen = isUntyped
      ? `CAST(t.${column.sql} AS text) = CAST(:${parameter} AS text)`
      : `t.${column.sql} = :${parameter}`;
    return { column, relation, words, parameter, isChosen };
  };
  // Bytes would not come back from an address.
  const simple = table.relations.filter(({ columns }) => columns.length === 1 && columns[0]?.kind !== 'bytes');
  return [
    ...simple.map((relation) => facet(relation.columns[0] as Column, relation.words, relation)),
    ...table.facets.map((column) => facet(column, wordsOf(column.name))),
  ];
}

const condition = ({ parameter, isChosen }: Facet): string => `(:${parameter} IS NULL OR ${isChosen})`;

/** It finds the text as typed. LIKE would take `%` and `_` for wildcards. */
function searchCondition({ columns, relations, traits }: Table): string[] {
  // To MySQL, bits and shapes are bytes.
  const readable = columns.filter(
    ({ kind, holds }) => kind !== 'bytes' && holds.kind !== 'bits' && holds.kind !== 'shape',
  );
  const texts = [
    ...readable.filter(({ kind }) => kind !== 'number' && kind !== 'boolean').map(({ sql }) => `t.${sql}`),
    ...relations.filter(hasLabels).map(relatedLabelSQL),
  ];
  const searched = texts.length > 0 ? texts : readable.slice(0, MOST_SEARCHED).map(({ sql }) => `t.${sql}`);
  // PostgreSQL takes 100 arguments at most.
  const groups = Array.from({ length: Math.ceil(searched.length / 90) }, (_, at) =>
    searched.slice(at * 90, at * 90 + 90),
  );
  const [open, close] = traits.findInLowerCase;
  const lines = groups.flatMap((group, at) => {
    const start = `${at === 0 ? 'WHERE (:q IS NULL' : ' '} OR ${open}concat_ws(' ',`;
    return wrapped(start, group, `)${close}, lower(:q)) > 0${at === groups.length - 1 ? ')' : ''}`);
  });
  return lines.length > 0 ? lines : ['WHERE :q IS NULL'];
}

export function whereClause(table: Table, facets: readonly Facet[]): string[] {
  return [...searchCondition(table), ...facets.map((facet) => `  AND ${condition(facet)}`)];
}

const hasLabels = ({ target }: Relation): boolean => target.label.length > 0;

const queryOf = ({ parameter }: Facet): string => `${parameter}_choices`;

/** A boolean goes into the address as 1 or 0, since only PostgreSQL reads the word "true". */
function choiceSQL({ column: { kind, sql }, relation }: Facet): string[] {
  if (kind === 'boolean') return [`CASE WHEN t.${sql} THEN 1 ELSE 0 END AS choice`, `t.${sql} AS label`];
  return [`t.${sql} AS choice`, ...(relation && hasLabels(relation) ? [`${relatedLabelSQL(relation)} AS label`] : [])];
}

/** A blank would be a link that removes the filter. */
const hasValue = ({ kind, sql }: Column): string => `t.${sql} ${kind === 'text' ? "<> ''" : 'IS NOT NULL'}`;

/** The chosen value, then the commonest, each with its count under the other facets. A search leaves the counts off. */
function countedChoices(table: Table, facet: Facet, all: readonly Facet[]): string[] {
  const { column, isChosen } = facet;
  const others = all.filter((other) => other !== facet).map(condition);
  return [
    ...wrapped('SELECT', [...choiceSQL(facet), 'CASE WHEN :q IS NULL THEN count(*) END AS n']),
    `FROM ${table.sql} t WHERE ${hasValue(column)}`,
    ...(others.length > 0 ? [`  AND ${others.join(' AND ')}`] : []),
    `GROUP BY t.${column.sql}`,
    `ORDER BY count(CASE WHEN ${isChosen} THEN 1 END) DESC, count(*) DESC, 1 LIMIT ${MOST_CHOICES}`,
  ];
}

/** Without counts, for which a large table would have to be sorted on every request. */
function plainChoices(table: Table, facet: Facet): string[] {
  const { column, relation, parameter } = facet;
  if (!relation) {
    const values = `SELECT DISTINCT ${choiceSQL(facet).join(', ')} FROM ${table.sql} t`;
    return [`${values} WHERE ${hasValue(column)} ORDER BY 1 LIMIT ${MOST_CHOICES}`];
  }
  const { target, targetColumns } = relation;
  const key = `r.${targetColumns[0]?.sql}`;
  const label = hasLabels(relation) ? `, ${labelSQL(target, 'r', targetColumns)} AS label` : '';
  return [
    `SELECT ${key} AS choice${label} FROM ${target.sql} r`,
    `WHERE :${parameter} IS NULL OR ${key} = :${parameter} ORDER BY 1 LIMIT ${MOST_CHOICES}`,
  ];
}

export function facetScripts(table: Table, facets: readonly Facet[]): string[] {
  return facets.flatMap((facet) =>
    script(queryOf(facet), table.isLarge ? plainChoices(table, facet) : countedChoices(table, facet, facets)),
  );
}

function facetLinks({ isLarge }: Table, facet: Facet): string[] {
  const { parameter, words, relation } = facet;
  const name = `<span row-text="${choiceSQL(facet).length > 1 ? 'label' : 'choice'}">A value</span>`;
  // A key that leads to no row has no label, and a link needs some text.
  const fallback = relation && hasLabels(relation) ? '<span row-if="!label" row-text="choice"></span>' : '';
  const count = isLarge ? '' : ' <small row-if="n" row-text="{n:number}">1</small>';
  return block(`<div class="facet" role="group" aria-label="${attribute(words)}">`, [
    `<b>${text(words)}</b> <a row-param-${parameter}="">All</a>`,
    `<a row-query="${queryOf(facet)}" row-param-${parameter}="choice">${name}${fallback}${count}</a>`,
  ]);
}

/** A built site cannot search or filter, so it has none of this. */
export function filterControls(table: Table, facets: readonly Facet[]): string[] {
  return block('<div class="filters" row-if="site_live">', [
    '<form role="search"><input type="search" name="q" aria-label="Search"> <button>Search</button></form>',
    ...facets.flatMap((facet) => facetLinks(table, facet)),
  ]);
}
