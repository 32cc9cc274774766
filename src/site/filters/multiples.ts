import { inputType } from '../../dom/form-controls.js';
import type { Element } from '../../dom/nodes.js';
import { enclosing } from '../../template/html-contexts.js';
import { boundTo, type DirectiveContext } from '../directives/context.js';
import { isMultipleMenu } from '../forms/controls/fields.js';

const isCheckbox = (field: Element): boolean => inputType(field) === 'checkbox';

/** Whether one of a form's `elements` repeats the field. */
export const repeats = ({ page }: DirectiveContext, field: Element, elements: readonly Element[]): boolean =>
  enclosing(field).some((at) => elements.includes(at) && page.source.directives.get(at)?.loops.length);

/**
 * The names that a form can send several times: a `<select multiple>`, or checkboxes of one name. `elements` are all
 * that are in the form or belong to it.
 */
export function multiplesAmong(context: DirectiveContext, elements: readonly Element[]): Set<string> {
  const hasChoices = (field: Element): boolean => {
    if (!isCheckbox(field)) return isMultipleMenu(field);
    const isTwin = (other: Element): boolean =>
      other !== field && other.getAttribute('name') === field.getAttribute('name');
    return (
      elements.filter(isCheckbox).some(isTwin) ||
      (repeats(context, field, elements) && boundTo(context, field, 'value') !== undefined)
    );
  };
  return new Set(elements.filter(hasChoices).flatMap((field) => field.getAttribute('name') || []));
}
