// What `check` says of a GET form whose fields and SQL do not fit.
import { type ParameterUse, usesOfParameter } from '../../db/sql/parameter-uses.js';
import { optionsOf, optionValue } from '../../dom/form-controls.js';
import type { Element } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Warning } from '../../template/findings.js';
import { boundTo, type DirectiveContext } from '../directives/context.js';
import { Entry, typeOf } from '../forms/controls/entry.js';
import { isTyped, parameterOf, sendsValue } from '../forms/controls/fields.js';
import { runningLevels } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import type { GetForm } from './get-forms.js';

/** The first query that takes the parameter from the request, and whose uses of it pass `test`. */
function queryThat(
  context: DirectiveContext,
  name: string,
  test: (uses: ReadonlySet<ParameterUse>) => boolean,
): Query | undefined {
  const { dialect } = context.page.site.database.timed;
  return runningLevels(context.top, context.features).find(({ query, arguments: all }) =>
    all.some((one) => one.name === name && !one.from && test(usesOfParameter(one.key, query?.sql ?? '', dialect))),
  )?.query;
}

function canBeBlank(context: DirectiveContext, control: Element): boolean {
  const type = typeOf(control);
  const isBlank = (choice: Element): boolean =>
    choice.getAttribute('value') === '' && !boundTo(context, choice, 'value');
  if (control.hasAttribute('required')) return false;
  if (type === 'radio') return isBlank(control);
  if (type !== 'select') return isTyped(control) && !['hidden', 'range', 'color'].includes(type);
  const isEmpty = (option: Element): boolean =>
    option.attributes.length === 0 && optionValue(option) === '' && !context.page.source.directives.has(option);
  return optionsOf(control).some((option) => isBlank(option) || isEmpty(option));
}

function useProblem(context: DirectiveContext, control: Element, field: string): string | undefined {
  const { parameters } = context.page;
  const name = parameters.nameOf(field);
  if (parameters.get(name).isList) {
    const query = queryThat(context, name, (uses) => uses.has('compared'));
    const problem = `This field can send several values, so :${name} is a JSON array`;
    return query && `${problem}, but query "${query.id}" reads no JSON.`;
  }
  if (parameters.isReport || parameters.fields.has(field) || !canBeBlank(context, control)) return undefined;
  const query = queryThat(context, name, (uses) => uses.has('testedForNull') && !uses.has('testedForBlank'));
  const problem = `Left blank, this field gives '', but query "${query?.id}" tests :${name} for NULL.`;
  return query && `${problem} Put row-filter on the form.`;
}

function declarationProblem(context: DirectiveContext, control: Element): string | undefined {
  const type = typeOf(control);
  if (!control.getAttribute('name')) {
    return ['submit', 'image'].includes(type) ? undefined : 'This field has no name, so it sets no parameter.';
  }
  const written = isTyped(control) && !boundTo(context, control, 'value') && control.getAttribute('value')?.trim();
  if (!written || control.hasAttribute('class') || new Entry(control, undefined).untouched[0] !== '') return undefined;
  return `A browser ignores "${written}" in a field of type="${type}", so :${parameterOf(control.getAttribute('name') as string)} has no default.`;
}

export function formWarnings(context: DirectiveContext, { members, isDeclared }: GetForm): Warning[] {
  const controls = [...new Set(members.filter(sendsValue))];
  return controls.flatMap((control) => {
    const name = control.getAttribute('name');
    const isFirst = controls.find((other) => other.getAttribute('name') === name) === control;
    const texts = [
      isDeclared && declarationProblem(context, control),
      name && isFirst && useProblem(context, control, name),
    ];
    return texts.flatMap((text) => (text ? { position: positionOf(control), text } : []));
  });
}
