// The columns that a list can be narrowed by: their conditions, their choices and their links.

import { attribute, block, ROWS_FRAGMENT, type Section, script, text } from './markup.js';
import type { Column, Relation, Table } from './model.js';
import { Names, parameterOf, wordsOf } from './names.js';
import { addressSQL, hasLabels, labelSQL, relatedLabelSQL, storedSQL, wrapped } from './sql.js';

/** A column that a list can be narrowed to one value of. */
export interface Facet {
  column: Column;
  relation: Relation | undefined;
  words: string;
  parameter: string;
  /** SQL that is true of the rows with the chosen value. */
  isChosen: string;
  /** The parameter that chooses the rows without a value, and SQL that is true of them. Undefined if there can be none. */
  blank: { parameter: string; sql: string } | undefined;
}

const MOST_CHOICES = 40;

function blankSQL({ sql, kind, notNull, hasEmptyTexts }: Column): string | undefined {
  const tests = [...(notNull ? [] : ['IS NULL']), ...(kind === 'text' || hasEmptyTexts ? ["= ''"] : [])];
  return tests.map((test) => `t.${sql} ${test}`).join(' OR ') || undefined;
}

export function facetsOf(table: Table): Facet[] {
  const names = new Names(['q', 'sort']);
  const facet = (column: Column, words: string, relation?: Relation): Facet => {
    const parameter = names.take(parameterOf(words));
    // Without a type to go by, SQLite holds the text '2026' and the number 2026 to be different.
    const isUntyped = table.traits.hasLooseTypes && (column.holds.kind === 'any' || column.type === 'blob');
    const isChosen =
      isUntyped && column.kind !== 'bytes'
        ? `CAST(t.${column.sql} AS text) = CAST(:${parameter} AS text)`
        : `t.${column.sql} = ${storedSQL(table, column, parameter)}`;
    const sql = blankSQL(column);
    const blank = sql === undefined ? undefined : { parameter: names.take(`${parameter}_blank`), sql };
    return { column, relation, words, parameter, isChosen, blank };
  };
  const simple = table.relations.filter(({ columns }) => columns.length === 1);
  return [
    ...simple.map((relation) => facet(relation.columns[0] as Column, relation.words, relation)),
    ...table.facets.map((column) => facet(column, wordsOf(column.name))),
  ];
}

/** What a row must meet to pass a facet. */
export const facetConditions = ({ parameter, isChosen, blank }: Facet): string[] => [
  `(:${parameter} IS NULL OR ${isChosen})`,
  ...(blank ? [`(:${blank.parameter} IS NULL OR ${blank.sql})`] : []),
];

const isLabelled = ({ column, relation }: Facet): boolean =>
  relation ? hasLabels(relation) : column.kind === 'boolean';

/** A boolean goes into the address as 1 or 0, since only PostgreSQL reads the word "true". */
function choiceSQL(table: Table, { column, relation }: Facet, value: string): string[] {
  if (column.kind === 'boolean')
    return [`CASE WHEN ${value} THEN 1 WHEN NOT ${value} THEN 0 END AS choice`, `${value} AS label`];
  const label = relation && hasLabels(relation) ? [`${relatedLabelSQL(relation)} AS label`] : [];
  return [`${addressSQL(table, column, value)} AS choice`, ...label];
}

/** The chosen value, the blank, and then the commonest, each with its count. A search leaves the counts off. */
function countedChoices(table: Table, facet: Facet, from: string): string[] {
  const { column, relation, isChosen, blank } = facet;
  // NULL and empty text count as one choice. nullif() defeats indexes, so it is used only if the column can have both.
  const isMerged = column.hasEmptyTexts && !column.notNull && !relation;
  const value = isMerged ? `nullif(t.${column.sql}, '')` : `t.${column.sql}`;
  const selected = [
    ...choiceSQL(table, facet, value),
    ...(blank ? [`max(CASE WHEN ${blank.sql} THEN 1 END) AS is_blank`] : []),
    'CASE WHEN :q IS NULL THEN count(*) END AS n',
  ];
  const firsts = [isChosen, ...(blank ? [blank.sql] : [])].map((test) => `count(CASE WHEN ${test} THEN 1 END) DESC`);
  return [
    ...wrapped('SELECT', selected),
    from,
    `GROUP BY ${value}`,
    ...wrapped('ORDER BY', [...firsts, 'count(*) DESC', '1'], ` LIMIT ${MOST_CHOICES}`),
  ];
}

/** Without counts, for which a large table would have to be sorted on every request. */
function plainChoices(table: Table, facet: Facet): string[] {
  const { column, relation, parameter, blank } = facet;
  if (!relation) {
    const values = `SELECT DISTINCT ${choiceSQL(table, facet, `t.${column.sql}`).join(', ')} FROM ${table.sql} t`;
    return [`${values}${blank ? ` WHERE NOT (${blank.sql})` : ''} ORDER BY 1 LIMIT ${MOST_CHOICES}`];
  }
  const { target, targetColumns } = relation;
  const key = `r.${targetColumns[0]?.sql}`;
  const label = hasLabels(relation) ? `, ${labelSQL(target, 'r', targetColumns)} AS label` : '';
  return [
    `SELECT ${addressSQL(table, column, key)} AS choice${label} FROM ${target.sql} r`,
    `WHERE :${parameter} IS NULL OR ${key} = ${storedSQL(table, column, parameter)} ORDER BY ${key} LIMIT ${MOST_CHOICES}`,
  ];
}

/**
 * Each facet counts the rows that pass all the other facets. So that each condition is written only once, the view `id`
 * has a column for each facet, which says whether the row passes it.
 */
function countedRows(table: Table, facets: readonly Facet[], id: string): { view: string[]; from: string[] } {
  if (table.isLarge || facets.length < 2) return { view: [], from: [`FROM ${table.sql} t`] };
  const names = new Names(facets.map(({ column }) => column.name));
  const tests = facets.map(({ parameter }) => names.take(`fits_${parameter}`));
  const sql = [
    ...wrapped(
      'SELECT',
      facets.map(({ column }) => `t.${column.sql}`),
      ',',
    ),
    ...facets.map(
      (facet, at) => `  ${facetConditions(facet).join(' AND ')} AS ${tests[at]}${at < facets.length - 1 ? ',' : ''}`,
    ),
    `FROM ${table.sql} t`,
  ];
  return {
    view: script(id, sql, ' row-view'),
    from: tests.map((_, at) => `FROM ${id} t WHERE ${tests.toSpliced(at, 1).join(' AND ')}`),
  };
}

/** The attributes of a link that sets a facet's two parameters. With no values, it switches the facet off. */
const facetLink = ({ parameter, blank }: Facet, value = '', isBlank = ''): string =>
  `href="${ROWS_FRAGMENT}" row-param-${parameter}="${value}"${blank ? ` row-param-${blank.parameter}="${isBlank}"` : ''}`;

function facetLinks({ isLarge }: Table, facet: Facet, query: string): string[] {
  const { words, relation, column, blank } = facet;
  const countsBlanks = blank && !isLarge;
  const content = [
    `<span row-text="${isLabelled(facet) ? 'label' : 'choice'}">A value</span>`,
    // A key that leads to no row has no label, and a link needs some text.
    relation && isLabelled(facet) ? '<span row-if="!label" row-text="choice"></span>' : '',
    countsBlanks ? '<i row-if="is_blank">blank</i>' : '',
    isLarge ? '' : ' <small row-if="n" row-text="({n:number})">(1)</small>',
  ];
  const offersBlank = isLarge && blank && (column.hasNulls || column.hasEmptyTexts);
  return block(`<div class="facet" role="group" aria-label="${attribute(words)}">`, [
    `<b>${text(words)}</b> <a ${facetLink(facet)}>All</a>`,
    ...(offersBlank ? [`<a ${facetLink(facet, '', '1')}><i>blank</i></a>`] : []),
    `<a row-query="${query}" ${facetLink(facet, 'choice', countsBlanks ? 'is_blank' : '')}>${content.join('')}</a>`,
  ]);
}

/** `ids` gives the queries their names, and `view` is the id of the view that they may share. */
export function facetParts(table: Table, facets: readonly Facet[], ids: Names, view: string): Section {
  const queries = facets.map(({ parameter }) => ids.take(`${parameter}_choices`));
  const counted = countedRows(table, facets, view);
  const choices = (facet: Facet, at: number): string[] =>
    table.isLarge ? plainChoices(table, facet) : countedChoices(table, facet, counted.from[at] as string);
  const links = facets.flatMap((facet, at) => facetLinks(table, facet, queries[at] as string));
  return {
    scripts: [...counted.view, ...facets.flatMap((facet, at) => script(queries[at] as string, choices(facet, at)))],
    // A built site cannot filter.
    markup: links.length > 0 ? block('<div class="facets" row-if="site_live">', links) : [],
  };
}
