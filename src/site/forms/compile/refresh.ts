// row-refresh: a button that shows the page again with what was typed, and lets the queries inside its form read that.
import { memoized } from '../../../base/cache.js';
import { link } from '../../../dom/edit.js';
import * as dom from '../../../dom/nodes.js';
import type { Found } from '../../../template/compile/directives.js';
import { enclosing } from '../../../template/html-contexts.js';
import type { Attachment } from '../../../template/row-shape.js';
import { boundTo, type DirectiveContext, referenceTo } from '../../directives/context.js';
import type { Form, Refresh } from '../../plan/form.js';
import type { Level } from '../../plan/levels.js';
import type { Rendering } from '../../plan/rendering.js';
import { typeOf } from '../controls/entry.js';
import { formAround, isListName, isMultipleMenu, parameterOf } from '../controls/fields.js';

/** The name that is given to a row-refresh button that has none. */
const UNNAMED = 'row-refresh';

const isSubmit = (control: dom.Element): boolean => typeOf(control) === 'submit';

/** Reports each row-refresh that is not on a submit button inside one of `forms`. */
export function checkRefreshes(context: DirectiveContext, all: readonly Found[], forms: readonly dom.Element[]): void {
  for (const { element, value, position } of all) {
    const isInside = forms.includes(formAround(element) as dom.Element) && !element.hasAttribute('form');
    let problem: string | undefined;
    if (!isSubmit(element) || !isInside) problem = 'belongs on a submit button inside a form that has a row-action.';
    else if (boundTo(context, element, 'name')) problem = 'needs a fixed name on its button, or none.';
    else if (value.trim() !== '') problem = 'takes no value. To tell the SQL which button it was, give that a name.';
    if (problem) context.refuse(`row-refresh ${problem}`, position);
  }
}

/**
 * Pressing Enter activates a form's first submit button. If that may be a row-refresh button, a hidden copy of the real
 * submit button is put before it.
 */
function keepDefaultButton(context: DirectiveContext, form: Form, buttons: readonly dom.Element[]): void {
  const submits = form.controls.filter(isSubmit);
  const [real] = submits.filter((one) => !buttons.includes(one));
  const isPlain = (control: dom.Element): boolean =>
    enclosing(control)
      .filter((around) => !enclosing(form.element).includes(around))
      .every((around) => {
        const { tests = [], loops = [], attributes = [] } = context.page.source.directives.get(around) ?? {};
        return tests.length + loops.length === 0 && (around !== control || attributes.length === 0);
      });
  if (real && real === submits[0] && isPlain(real)) return;
  const create = (name: string): dom.Element => dom.createElement(dom.documentOf(form.element), name, dom.NS.html);
  const [holder, twin] = [create('span'), create('button')];
  // A style sheet that gives buttons a display would override `hidden` on the button itself.
  holder.setAttribute('hidden', '');
  for (const name of real && isPlain(real) ? ['name', 'value'] : []) {
    if (real?.hasAttribute(name)) twin.setAttribute(name, real.getAttribute(name) as string);
  }
  link(holder, twin);
  link(form.element, holder, form.element.firstChild);
}

/**
 * Gives an unnamed button a name, and a value that is unique even where the button repeats. After the refresh, the
 * value says which button gets the focus back.
 */
function nameButton(context: DirectiveContext, found: Found, ordinal: number): void {
  const { element, directives } = found;
  const level = context.levelAt(element);
  element.setAttribute('name', UNNAMED);
  if (boundTo(context, element, 'value')) return;
  element.setAttribute('value', String(ordinal));
  if (!level.form) return;
  const counterOf = memoized((_: Rendering) => ({ count: 0 }));
  const attachment: Attachment = { kind: 'value' };
  level.additions.push({ attachment, valueFor: (rendering) => ++counterOf(rendering).count });
  directives.attributes.push({
    name: 'value',
    namespace: null,
    pattern: [`${ordinal}.`, referenceTo(found, attachment)],
  });
}

function fieldsOf(context: DirectiveContext, { controls, lists, secrets }: Form): Refresh['fields'] {
  const fields = new Map<string, { name: string; kind: 'text' | 'list' | 'checkbox' }>();
  for (const control of controls) {
    const [name, type] = [control.getAttribute('name'), typeOf(control)];
    if (!name || boundTo(context, control, 'name') || secrets.has(name) || type === 'file') continue;
    const parameter = parameterOf(name);
    const { isInPath, field } = context.page.parameters.get(parameter);
    if (isInPath || field !== undefined || /^site_/i.test(parameter) || context.top.isGranted(parameter)) continue;
    const isList = isListName(name) || lists.has(name) || isMultipleMenu(control);
    fields.set(parameter, { name, kind: isList ? 'list' : type === 'checkbox' ? 'checkbox' : 'text' });
  }
  return fields;
}

/** Undefined if the form has no row-refresh button. Call it once the form's `lists` and `secrets` are known. */
export function readRefresh(context: DirectiveContext, form: Form, all: readonly Found[]): Refresh | undefined {
  const own = all.filter(({ element }) => form.controls.includes(element));
  if (own.length === 0) return undefined;
  const buttons = own.map(({ element }) => element);
  for (const [at, found] of own.entries()) {
    const { element, position } = found;
    if (!element.getAttribute('name')) nameButton(context, found, at);
    element.setAttribute('formnovalidate', '');
    const name = element.getAttribute('name');
    if (form.controls.some((other) => other.getAttribute('name') === name && !buttons.includes(other))) {
      context.refuse(
        `A post with the name "${name}" is a refresh, so no other field can have it. Rename one.`,
        position,
      );
    }
  }
  keepDefaultButton(context, form, buttons);
  const fields = fieldsOf(context, form);
  const readsTyped = (level: Level): boolean =>
    level.form === form.element &&
    level.arguments.some(({ name, from }) => (from ? readsTyped(from.level) : fields.has(name)));
  const dependsOnTyped = (level: Level): boolean => [level, ...level.ancestors()].some(readsTyped);
  return {
    buttons: new Set(buttons.map((button) => button.getAttribute('name') as string)),
    fields,
    levels: new Set(context.top.all().filter(dependsOnTyped)),
    dependents: new Set(),
  };
}
