// A guard's column describes the visitor, so no other source may appear to supply a parameter of that name, on any
// page.
import { type Position, RowloomError } from '../../base/errors.js';
import { elementsBelow } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Warning } from '../../template/findings.js';
import type { DirectiveContext } from '../directives/context.js';
import { parameterOf, sendsValue } from '../forms/controls/fields.js';
import type { GrantedColumn } from '../plan/grant.js';
import { type Argument, columnIndex } from '../plan/levels.js';
import { type Guard, type PagePlan, runningLevels } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';

function guardOf(name: string, columns: readonly GrantedColumn[]): string | undefined {
  const names = columns.map((column) => column.name);
  return columns[columnIndex(names, name)]?.guard;
}

function clash(name: string, guard: string, rival: string, position: Position): RowloomError {
  return new RowloomError('PARAMETER', `"${name}" is a column of ${guard}, and also ${rival}. Rename one of the two.`, {
    position,
  });
}

/**
 * Errors for the parameters of the path that a guard's column would silently replace. A parameter of the guard's own
 * folder is allowed, since the guard has seen its value.
 */
export function pathClashes({ route, granted }: PagePlan, guards: readonly Guard[], file: string): RowloomError[] {
  return route.parameters.flatMap((name) => {
    const guard = guards.find(({ path }) => path === guardOf(name, granted));
    return guard && !guard.pathParameters.includes(name)
      ? clash(name, guard.path, "a parameter of this page's path", { file })
      : [];
  });
}

export function refuseClashes(context: DirectiveContext): void {
  const { page, top, features } = context;
  if (page.granted.length === 0) return;
  const refuse = (name: string, rival: string, position: Position): void => {
    const guard = guardOf(name, page.granted);
    if (guard) page.onProblem(clash(name, guard, rival, position));
  };
  const inRows = (all: readonly Argument[], position: Position): void => {
    for (const { name, from } of all)
      if (from) refuse(name, `of query "${from.level.query?.id}" around this`, position);
  };
  for (const element of elementsBelow(page.source.root)) {
    const field = sendsValue(element) && element.getAttribute('name');
    if (field) refuse(parameterOf(field), 'the name of this field', positionOf(element));
    // A row-if may decide who gets a form or a download, so a query's column must not shadow a guard's there either.
    for (const { name } of page.source.directives.get(element)?.tests ?? []) {
      if ('column' in name)
        inRows([{ name: name.column, from: context.levelAt(element).column(name.column) }], name.position);
    }
  }
  for (const level of runningLevels(top, features)) if (level.query) inRows(level.arguments, level.query.position);
  for (const { fromRows, position, action } of features.forms) {
    inRows(fromRows, position);
    for (const [at, { id, columns = [], position }] of action.statements.entries()) {
      const later = action.statements.slice(at + 1).flatMap(({ parameters }) => parameters);
      for (const name of columns.filter((one) => columnIndex(later, one) >= 0))
        refuse(name, `of query "${id}", for a later statement`, position);
    }
  }
}

/**
 * Warns of a query that reads a column of a guard which does not cover its page. Only the page's own queries count,
 * since a layout or an include may be shared with guarded pages on purpose.
 */
export function withheldWarnings(plan: PagePlan, others: readonly GrantedColumn[], file: string): Warning[] {
  const levels = [...runningLevels(plan.top, plan), ...(plan.dataFile ? [plan.dataFile.level] : [])];
  return levels.flatMap(({ query, arguments: all }) =>
    all.flatMap(({ name, from }) => {
      const guard =
        !from && query?.position.file === file && plan.parameters.get(name).isWithheld && guardOf(name, others);
      const text = `:${name} is a column of ${guard}, which does not cover this page. Here it is NULL, whatever the query string says.`;
      return guard && plan.parameters.get(name).field === undefined
        ? { position: (query as Query).position, text }
        : [];
    }),
  );
}
