// row-filter: the fields of a GET form declare the page's parameters.
import { link } from '../../dom/edit.js';
import { htmlName } from '../../dom/html-elements.js';
import * as dom from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Found } from '../../template/compile/directives.js';
import { boundTo, type DirectiveContext, hiddenField } from '../directives/context.js';
import { isReserved } from '../files/routes.js';
import { typeOf } from '../forms/controls/entry.js';
import {
  canShareName,
  controlsOf,
  isListName,
  isTyped,
  parameterOf,
  sharedNameProblem,
} from '../forms/controls/fields.js';
import type { FilterForm } from '../plan/filter.js';
import type { Features } from '../plan/plan.js';
import { PAGE_NUMBER } from '../plan/rendering.js';
import { multiplesAmong, repeats } from './multiples.js';

function formProblem({ element, value }: Found): string | undefined {
  if (htmlName(element) !== 'form' || dom.markupTypeOf(element) !== 'html')
    return 'belongs on a <form> of an HTML page.';
  if (value.trim() !== '') return "takes no value. The form's fields name the parameters.";
  const isGet = (element.getAttribute('method') ?? 'get').toLowerCase() === 'get';
  return isGet ? undefined : 'belongs on a form with the method GET.';
}

const isMenu = (control: dom.Element): boolean => typeOf(control) === 'select';

function controlProblem(
  context: DirectiveContext,
  form: dom.Element,
  control: dom.Element,
  all: readonly dom.Element[],
): string | undefined {
  const name = control.getAttribute('name') ?? '';
  const namesakes = all.filter((other) => other.getAttribute('name') === name);
  const hasTest = (other: dom.Element): boolean => Boolean(context.page.source.directives.get(other)?.tests.length);
  if (boundTo(context, control, 'name'))
    return "A filter's field declares a parameter, so its name must be written out.";
  if (isReserved(name) || name === PAGE_NUMBER) return `The name ${name} is Rowloom's own. Rename this field.`;
  if (['file', 'password'].includes(typeOf(control))) return `An address cannot carry a ${typeOf(control)} field.`;
  if (context.page.parameters.fields.has(name))
    return `Another row-filter form of this page has the field "${name}". Rename one.`;
  const isTypedList = isListName(name) && isTyped(control);
  if (isTypedList && repeats(context, control, dom.elementsBelow(form)))
    return 'In a filter, write out each of the fields that share a name.';
  if (isListName(name) && namesakes[1] === control && !namesakes.some(hasTest) && namesakes.some(isMenu))
    return 'In a filter, a menu cannot share its name. Give each its own, or use one <select multiple>.';
  const isClash = namesakes[1] === control && !namesakes.some(hasTest) && !canShareName(name, namesakes);
  return isClash ? sharedNameProblem(name) : undefined;
}

/**
 * Lets a visitor clear a preset checkbox or multiple menu. A browser sends nothing for an unticked box, and a missing
 * name means the default. So a hidden blank field of the same name is added, which means NULL.
 */
function markClearable(context: DirectiveContext, { element, controls }: FilterForm): void {
  const isPreset = (choice: dom.Element, mark: string): boolean =>
    choice.hasAttribute(mark) || boundTo(context, choice, mark) !== undefined;
  const canVanish = (control: dom.Element): boolean =>
    typeOf(control) === 'checkbox'
      ? isPreset(control, 'checked')
      : control.hasAttribute('multiple') && dom.elementsBelow(control).some((option) => isPreset(option, 'selected'));
  for (const name of new Set(controls.filter(canVanish).map((control) => control.getAttribute('name') as string))) {
    link(element, hiddenField(element, { name, value: '' }));
  }
}

function readFilter(context: DirectiveContext, found: Found): FilterForm[] {
  const { element, position } = found;
  const problem = formProblem(found);
  if (problem) {
    context.refuse(`row-filter ${problem}`, position);
    return [];
  }
  const hasName = (control: dom.Element): boolean =>
    typeOf(control) !== 'image' && Boolean(control.getAttribute('name') || boundTo(context, control, 'name'));
  const elements = dom.elementsBelow(context.page.source.root);
  const isDissolved = (at: dom.Element): boolean => context.page.source.directives.get(at)?.dissolves === true;
  const named = controlsOf(element, elements, isDissolved).filter(hasName);
  const controls = named.filter((control) => {
    const fault = controlProblem(context, element, control, named);
    if (fault) context.refuse(fault, positionOf(control));
    return !fault;
  });
  const lists = multiplesAmong(context, [...dom.elementsBelow(element), ...controls]);
  for (const control of controls) {
    const field = control.getAttribute('name') as string;
    // Giving the field a record of directives keeps the elements around it from being taken for slots.
    context.directivesOf(control);
    const [name, isList] = [parameterOf(field), lists.has(field) || isListName(field)];
    if (isList && context.page.parameters.get(name).isInPath) {
      const problem = `This field makes :${name} a JSON array, but the path of ${context.page.tree.file} gives it one value.`;
      context.refuse(`${problem} Rename one.`, positionOf(control));
    }
    context.page.parameters.declare(name, field, isList);
  }
  const form = { element, controls, lists };
  markClearable(context, form);
  // After Back, a browser would restore the visitor's newer choices into the fields, above rows that match the older
  // ones.
  if (!element.hasAttribute('autocomplete')) element.setAttribute('autocomplete', 'off');
  return [form];
}

export function readFilters(context: DirectiveContext, all: readonly Found[]): Partial<Features> {
  const filterForms = all.flatMap((found) => readFilter(context, found));
  // A query around the form often supplies a field's default in a column named after the field. That column must not
  // also supply the parameter, or the visitor's value would be ignored.
  for (const { element } of filterForms) {
    const level = context.levelAt(element);
    for (const around of [level, ...level.ancestors()]) around.withhold(context.page.parameters.fields.values());
  }
  return { filterForms };
}
