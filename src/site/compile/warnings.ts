// The warnings of `check` for a page that compiles, but probably does not do what its author meant.

import { elementsBelow, type Node } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Warning } from '../../template/findings.js';
import { isShown, type Use } from '../../template/plan.js';
import type { Argument } from '../plan/levels.js';
import { type PagePlan, runningLevels } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { namesPassword } from './secret-names.js';

export const NO_PATHS = 'This page is served but not built. Add a query with the id "paths" that lists its values.';

/** The indexes of a query's columns that fill or decide something in the markup. */
function boundColumns(query: Query, { top, uses, charts, pivots }: PagePlan, isWanted = (_use: Use) => true): number[] {
  const shapes = top.all().flatMap((level) => (level.query === query ? level.shape : []));
  return [
    ...uses.filter((use) => shapes.includes(use.shape) && isWanted(use)).map(({ index }) => index),
    ...[...charts, ...pivots].filter(({ level }) => level.query === query).flatMap(({ columns }) => columns),
  ];
}

function unusedColumns(query: Query, plan: PagePlan): string[] {
  const levels = plan.top.all();
  if (!levels.some((level) => level.query === query && level.purpose !== 'test')) return [];
  if (plan.forms.some(({ whenStale, watched }) => whenStale && watched[0]?.level.query === query)) return [];
  const sorted = [...(plan.sortings.get(query)?.columns.values() ?? [])];
  const used = new Set([
    ...boundColumns(query, plan),
    ...sorted.map(({ ascending }) => ascending.column),
    ...runningLevels(plan.top, plan)
      .flatMap((level): readonly Argument[] => level.arguments)
      .concat(plan.forms.flatMap(({ fromRows }) => fromRows))
      .map(({ from }) => from?.level.query === query && from.index),
  ]);
  // `SELECT 1 WHERE …` is there only to keep or drop an element.
  return query.columns.filter((name, index) => !used.has(index) && name !== '1' && name !== '?column?');
}

/** A download has all the columns, also those that its author fetched only for a test or a nested query. */
function* downloadWarnings(plan: PagePlan): Generator<Warning> {
  const seen = new Set<Query>();
  for (const { level, position } of plan.downloads.values()) {
    const query = level.query as Query;
    if (seen.has(query)) continue;
    seen.add(query);
    // A query that only a download reads, and that names its columns, has none of them by accident.
    if (!query.isStarred && !plan.top.all().some((at) => at.query === query)) continue;
    const shown = boundColumns(query, plan, ({ target }) => !target.startsWith('row-if'));
    const hidden = query.columns.filter((_, index) => !shown.includes(index)).map((name) => `"${name}"`);
    if (hidden.length === 0) continue;
    const what = `This download gives away ${hidden.join(', ')} of query "${query.id}", which the page does not show.`;
    yield {
      position,
      text: `${what} Show or leave out each. To publish other columns on purpose, link to a data file.`,
    };
  }
}

/** `check` runs no query, so it can judge columns only by their names. */
function* passwordWarnings(plan: PagePlan): Generator<Warning> {
  const files = [...plan.downloads.values(), ...(plan.dataFile ? [plan.dataFile] : [])];
  for (const query of plan.queries) {
    for (const [index, name] of query.columns.entries()) {
      if (!namesPassword(name)) continue;
      const isInFile = files.some(({ level }) => level.query === query);
      if (!isInFile && !boundColumns(query, plan, isShown).includes(index)) continue;
      const what = `The column "${name}" of query "${query.id}" looks like a password or its hash, and visitors can read it.`;
      yield { position: query.position, text: `${what} Leave it out, or give it another name if it is no secret.` };
    }
  }
}

/**
 * Under no-referrer a browser sends `Origin: null`. Over plain HTTP it sends no Sec-Fetch-Site either, so posts are
 * refused.
 */
function* referrerWarnings({ forms }: PagePlan): Generator<Warning> {
  const what = 'Over plain HTTP, other than on loopback, no-referrer makes each post look as if another site sent it.';
  let root: Node | undefined = forms[0]?.element;
  while (root?.parentNode) root = root.parentNode;
  const meta = (root ? elementsBelow(root) : []).findLast(
    (element) => element.localName === 'meta' && element.getAttribute('name')?.toLowerCase() === 'referrer',
  );
  if (meta && /^\s*(?:no-referrer|never|none)\s*$/i.test(meta.getAttribute('content') ?? '')) {
    yield { position: positionOf(meta), text: `${what} Use same-origin, which tells other sites nothing either.` };
  }
  for (const { element, position } of forms) {
    if (/(?:^|\s)noreferrer(?:\s|$)/i.test(element.getAttribute('rel') ?? ''))
      yield { position, text: `${what} Take noreferrer out of this form's rel.` };
  }
}

export function* warningsOf(file: string, plan: PagePlan): Generator<Warning> {
  const { route, queries, dataFile } = plan;
  const statements = plan.forms.flatMap(({ action }) => [...action.checks, ...action.statements]);
  yield* plan.warnings;
  yield* plan.notes.warnings;
  for (const name of route.parameters) {
    if (
      [...queries, ...statements].some(
        ({ parameters }) => parameters.includes(name) || parameters.includes('site_path'),
      )
    )
      continue;
    yield { position: { file }, text: `No query uses :${name}, so every value gives the same page.` };
  }
  yield* passwordWarnings(plan);
  if (dataFile) {
    const { columns, position } = dataFile.level.query as Query;
    const text = `Only the first column, "${columns[0]}", is the content of this file. Leave out the others.`;
    if (dataFile.format === 'bytes' && columns.length > 1) yield { position, text };
    return;
  }
  yield* downloadWarnings(plan);
  yield* referrerWarnings(plan);
  const named = new Set(plan.top.all().map((level) => level.query));
  const downloaded = new Set([...plan.downloads.values()].map(({ level }) => level.query));
  const read = new Set([...queries, ...statements].flatMap(({ views = [] }) => views));
  for (const query of queries.filter((one) => !downloaded.has(one) && !read.has(one.id))) {
    const { id, position } = query;
    // An include may offer queries that only some pages use.
    if (!named.has(query) && id !== 'paths' && position.file === file) {
      const advice = query.isView ? 'Read it in another query' : 'Name it in a row-query';
      yield { position, text: `Query "${id}" is never used. ${advice}, or remove it.` };
    }
    for (const column of unusedColumns(query, plan)) {
      const advice = 'Give an element that class, name it in a row- directive, or leave it out.';
      yield { position, text: `The column "${column}" of query "${id}" fills nothing. ${advice}` };
    }
  }
}
