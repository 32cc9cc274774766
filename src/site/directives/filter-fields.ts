// The fields of a report's form show the parameters that they set, so that no query has to hand those back.
import { htmlName } from '../../dom/html-elements.js';
import { type Element, elementsBelow, textOf } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Pattern } from '../../template/compile/directives.js';
import { enclosing } from '../../template/html-contexts.js';
import type { RowStack } from '../../template/plan.js';
import { renderingIn } from '../plan/rendering.js';
import { boundTo, type DirectiveContext } from './context.js';

const WITHOUT_STATE = ['hidden', 'password', 'file', 'submit', 'image', 'reset', 'button'];

/** Whether a class or an id lets a column fill the element. */
function isSlot(context: DirectiveContext, element: Element): boolean {
  const level = context.levelAt(element);
  const names = (element.getAttribute('class') ?? '').split(/\s+/).flatMap((name) => [name, `.${name}`]);
  return [...names, `#${element.getAttribute('id')}`].some((name) => level.column(name));
}

/** Sets `checked` or `selected` where `value` is the parameter's. Without the parameter it stays as it is written. */
function bindChoice(context: DirectiveContext, choice: Element, attribute: string, name: string, value: Pattern): void {
  context.offer(name, choice, value);
  if (boundTo(context, choice, attribute)) return;
  const written = choice.getAttribute(attribute);
  const compute = ([text]: (string | null)[], stack: RowStack): string | null => {
    const given = renderingIn(stack).search?.getAll(name) ?? [];
    if (given.length === 0) return written;
    return (context.page.parameters.get(name).isList ? given : given.slice(0, 1)).includes(text ?? '') ? '' : null;
  };
  context.computedOf(choice).push({ name: attribute, patterns: [value], compute });
}

function valueOfOption(context: DirectiveContext, option: Element): Pattern | undefined {
  const written = option.getAttribute('value');
  const bound = boundTo(context, option, 'value');
  if (bound || written !== null) return bound ?? [written as string];
  const text = context.page.source.directives.get(option)?.text;
  if (text || !isSlot(context, option)) return text ?? [textOf(option).trim().replace(/\s+/g, ' ')];
  const level = context.levelAt(option);
  const column = (option.getAttribute('class') ?? '').split(/\s+/).find((name) => level.column(name));
  return column ? [{ column, directive: 'class', position: positionOf(option) }] : undefined;
}

/** Makes a field show the present value of its parameter, unless the author has bound one. */
export function showPresentValue(context: DirectiveContext, field: Element): void {
  const name = field.getAttribute('name');
  const type = (field.getAttribute('type') ?? 'text').toLowerCase();
  if (!name) return;
  if (type === 'number' || type === 'range') context.page.parameters.get(name).isNumber = true;
  if (htmlName(field) === 'select') {
    for (const option of elementsBelow(field).filter((element) => htmlName(element) === 'option')) {
      const value = valueOfOption(context, option);
      if (value) bindChoice(context, option, 'selected', name, value);
    }
  }
  if (htmlName(field) !== 'input' || WITHOUT_STATE.includes(type) || isSlot(context, field)) return;
  const written = field.getAttribute('value');
  if (type === 'checkbox' || type === 'radio') {
    bindChoice(context, field, 'checked', name, boundTo(context, field, 'value') ?? [written ?? 'on']);
  } else if (!boundTo(context, field, 'value')) {
    const compute = (_: unknown, stack: RowStack): string | null => renderingIn(stack).search?.get(name) ?? written;
    context.computedOf(field).push({ name: 'value', patterns: [], compute });
  }
}

const isCheckbox = (field: Element): boolean =>
  htmlName(field) === 'input' && field.getAttribute('type')?.toLowerCase() === 'checkbox';

/** Notes the names that a form can send several times: a `<select multiple>`, or checkboxes of one name. */
export function findMultiples(context: DirectiveContext, fields: readonly Element[]): void {
  const { page } = context;
  const repeats = (field: Element): boolean =>
    enclosing(field).some((at) => fields.includes(at) && page.source.directives.get(at)?.loops.length);
  const hasChoices = (field: Element): boolean => {
    if (!isCheckbox(field)) return htmlName(field) === 'select' && field.hasAttribute('multiple');
    const isTwin = (other: Element): boolean =>
      other !== field && other.getAttribute('name') === field.getAttribute('name');
    return fields.filter(isCheckbox).some(isTwin) || (repeats(field) && boundTo(context, field, 'value') !== undefined);
  };
  for (const field of fields.filter(hasChoices)) {
    const name = field.getAttribute('name') ?? '';
    const parameter = page.parameters.get(name);
    if (!name || parameter.isList || parameter.isInPath) continue;
    parameter.isList = true;
    const query = [...page.queries.values()].find((one) => one?.parameters.includes(name) && !/json/i.test(one.sql));
    if (!query) continue;
    const text = `This field can send several values, so :${name} is a JSON array, but query "${query.id}" reads no JSON.`;
    context.warnings.push({ position: positionOf(field), text });
  }
}
