// In a report, the fields of a GET form without row-filter are still used to infer the types of its parameters.
import { inputType, selectOf } from '../../dom/form-controls.js';
import { htmlName } from '../../dom/html-elements.js';
import type { Element } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Pattern } from '../../template/compile/directives.js';
import { classesOf } from '../../template/compile/vocabulary.js';
import { boundTo, type DirectiveContext } from '../directives/context.js';
import { multiplesAmong } from './multiples.js';

/** The types of the inputs that do not show a parameter. */
export const WITHOUT_STATE = ['hidden', 'password', 'file', 'submit', 'image', 'reset', 'button'];

/** What gives an option, a checkbox or a radio button its value, unless that is written out. */
function patternOf(context: DirectiveContext, choice: Element): Pattern | undefined {
  const bound = boundTo(context, choice, 'value');
  if (bound || htmlName(choice) !== 'option' || choice.hasAttribute('value')) return bound;
  const column = classesOf(choice).find((name) => context.levelAt(choice).column(name));
  const ofClass = column ? [{ column, directive: 'class', position: positionOf(choice) }] : undefined;
  return context.page.source.directives.get(choice)?.text ?? ofClass;
}

/** Notes which parameters are lists, which are numbers, and which take the type of a column of choices. */
export function inferParameters(context: DirectiveContext, members: readonly Element[]): void {
  const { parameters } = context.page;
  for (const name of multiplesAmong(context, members)) parameters.get(name).isList ||= !parameters.get(name).isInPath;
  for (const member of members) {
    const type = htmlName(member) === 'option' ? 'option' : inputType(member);
    const name = (type === 'option' ? selectOf(member) : member)?.getAttribute('name');
    if (!name || !type || WITHOUT_STATE.includes(type)) continue;
    // Giving the field a record of directives keeps the elements around it from being taken for slots.
    context.directivesOf(member);
    if (type === 'number' || type === 'range') parameters.get(name).isNumber = true;
    const pattern = ['option', 'checkbox', 'radio'].includes(type) ? patternOf(context, member) : undefined;
    if (pattern) context.offer(name, member, pattern);
  }
}
