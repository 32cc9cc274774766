// row-message, and the element with row-notice that shows it on the next page.
import { type Found, patternIn } from '../../../template/compile/directives.js';
import { canHoldText, contentRefusal } from '../../../template/html-contexts.js';
import type { Name } from '../../../template/row-shape.js';
import { toText } from '../../../template/values.js';
import type { DirectiveContext } from '../../directives/context.js';
import type { Form } from '../../plan/form.js';

/** A value without braces is a sentence here, although other directives would take it for a column. */
export function readMessage(found: Found): { names: Name[]; message: NonNullable<Form['message']> } {
  const pieces = (/[{}]/.test(found.value) ? patternIn(found) : [found.value]).map((piece) => {
    if (typeof piece === 'string') return piece;
    const { split, ...name } = piece as Name;
    return split ? { name: { ...name, column: split.column }, format: split.format() } : { name };
  });
  const message: Form['message'] = (parameter) => {
    const texts = pieces.map((piece) => {
      if (typeof piece === 'string') return piece;
      const value = parameter(piece.name.column);
      try {
        return toText(value === null ? piece.format?.ofNull : (piece.format?.(value) ?? value));
      } catch {
        // The post is already stored, so a format that throws must not make the reply a failure. Show the plain value.
        return toText(value);
      }
    });
    return texts.join('').trim();
  };
  return { names: pieces.flatMap((piece) => (typeof piece === 'string' ? [] : piece.name)), message };
}

/** Whether an element can take a message as its whole content. If not, that is reported. */
export function takesMessage(context: DirectiveContext, { element, directive, directives, position }: Found): boolean {
  if (canHoldText(element) && !contentRefusal(element) && !directives.text && !directives.html) return true;
  context.refuse(`${directive} fills its element with a message. Put it on a <p> or <span> of its own.`, position);
  return false;
}

/** A row-notice is in the page only when it has a message. */
export function readNotices(context: DirectiveContext, all: readonly Found[]): void {
  for (const found of all.filter((one) => takesMessage(context, one))) {
    const { element, directives, value, position } = found;
    if (value.trim() !== '') context.refuse("row-notice takes no value. Its text is a form's row-message.", position);
    const notice = context.attach(found, ({ visit }) => visit.visitor.notice ?? null);
    directives.tests.push({ test: 'present', name: notice });
    directives.text = [notice];
    if (!element.hasAttribute('role')) element.setAttribute('role', 'status');
  }
}
