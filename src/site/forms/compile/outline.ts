// To judge a post, only the form's controls and the elements around them are rendered, and only their queries run.
// That outline is a slice of the bound page, so it cannot disagree with what the visitor was shown.
import type { Part } from '../../../template/plan.js';
import { slice } from '../../../template/slice.js';
import type { DirectiveContext } from '../../directives/context.js';
import type { Form, Outline } from '../../plan/form.js';
import type { Level } from '../../plan/levels.js';
import { noteShownRows } from './shown-rows.js';

const isFixed = (part: Part): boolean =>
  part.kind === 'fixed' ||
  part.kind === 'content' ||
  (part.kind === 'element' && part.attributes.size === 0 && part.parts.every(isFixed));

/** `parts` are the whole page's. */
export function outlineOf(form: Form, parts: readonly Part[], context: DirectiveContext): Outline {
  const sliced = slice(parts, context.page.source, form.controls);
  noteShownRows(form, sliced.parts, context);
  const { top, features } = context;
  const isInPager = top.additions.some(({ isPager, attachment }) => isPager && sliced.attachments.has(attachment));
  const readsPaged = (level: Level): boolean =>
    level.query === features.paged?.level.query && sliced.attachments.has(level.rows);
  return { ...sliced, isFixed: sliced.parts.every(isFixed), isPaged: isInPager || top.all().some(readsPaged) };
}
