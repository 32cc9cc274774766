// row-rows, row-hash and row-verify: what Rowloom does with a field's value before any SQL runs.
import { htmlName } from '../../../dom/html-elements.js';
import type { Element } from '../../../dom/nodes.js';
import type { Found } from '../../../template/compile/directives.js';
import { boundTo, type DirectiveContext, named } from '../../directives/context.js';
import { type Derived, derivedName, type Form } from '../../plan/form.js';
import { typeOf } from '../controls/entry.js';
import { isListName, parameterOf } from '../controls/fields.js';

interface Rule {
  /** The type of the input that it belongs on. */
  type: string;
  gives?: { kind: Derived['kind']; what: string };
}

const RULES = {
  'row-rows': { type: 'file', gives: { kind: 'rows', what: 'The rows are' } },
  'row-hash': { type: 'password', gives: { kind: 'hash', what: 'The hash is' } },
  'row-verify': { type: 'password' },
} as const satisfies Record<string, Rule>;

const ruleOf = ({ directive }: Found): Rule => RULES[directive as keyof typeof RULES];

const onFields = (all: readonly Found[]): Found[] => named(all, 'row-rows', 'row-hash', 'row-verify');

const SHORTEST_PASSWORD = 8;

function problemOf(
  context: DirectiveContext,
  found: Found,
  controls: readonly Element[] | undefined,
): string | undefined {
  const { element, value } = found;
  const { type, gives } = ruleOf(found);
  const name = element.getAttribute('name');
  if (htmlName(element) !== 'input' || typeOf(element) !== type) return `belongs on an <input type="${type}">.`;
  if (!controls) return 'belongs in a form that has a row-action.';
  if (!name || boundTo(context, element, 'name')) {
    return `needs a fixed name on its field${gives ? `, for :${derivedName('NAME', gives.kind)}` : ''}.`;
  }
  if (type === 'password' && isListName(name)) return 'is for one password, so its name cannot end in [].';
  if (!gives) return value.trim() === '' ? undefined : "takes no value. It compares with the user's own password.";
  const parameter = derivedName(parameterOf(name), gives.kind);
  if (value.trim() !== '') return `takes no value. ${gives.what} in :${parameter}.`;
  const isTaken = controls.some((control) => parameterOf(control.getAttribute('name') ?? '') === parameter);
  return isTaken
    ? `supplies :${parameter}, and so does the field of that name. Rename one of the two fields.`
    : undefined;
}

/**
 * Reports each row-rows, row-hash and row-verify that is misplaced. `forms` has the controls of each form with a
 * row-action.
 */
export function checkFieldDirectives(context: DirectiveContext, all: readonly Found[], forms: Element[][]): void {
  for (const found of onFields(all)) {
    const { element, directive, position } = found;
    const controls = forms.find((own) => own.includes(element));
    const first = named(all, 'row-verify').find((other) => controls?.includes(other.element));
    const isSecond = directive === 'row-verify' && first !== found;
    const problem = problemOf(context, found, controls) ?? (isSecond ? 'is on another field of this form too.' : '');
    if (problem) context.refuse(`${directive} ${problem}`, position);
    else if (directive === 'row-hash' && !(Number(element.getAttribute('minlength')) >= SHORTEST_PASSWORD)) {
      const text = `This takes a password of under ${SHORTEST_PASSWORD} characters. Give it minlength="15".`;
      context.warnings.push({ position, text });
    }
  }
}

/** The derived parameters and the verified field of the form that has these controls. */
export function fieldDirectivesOf(
  all: readonly Found[],
  controls: readonly Element[],
): Pick<Form, 'derived' | 'verified'> {
  const derived = new Map<string, Derived>();
  let verified: string | undefined;
  for (const found of onFields(all)) {
    const field = controls.includes(found.element) && found.element.getAttribute('name');
    const kind = ruleOf(found).gives?.kind;
    if (field && kind) derived.set(derivedName(parameterOf(field), kind), { kind, field });
    else if (field) verified = field;
  }
  return { derived, verified };
}
