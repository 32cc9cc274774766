// Tells the fields that a visitor changed from those that came back as the page showed them.
import { FILE_FACTS } from './accept.js';
import type { Posted, Upload } from './body.js';
import { asSubmitted, Entry } from './entry.js';
import { type Choice, type Field, type Line, type OneOf, parameterOf } from './fields.js';
import { placing, textsAt } from './lines.js';

/** The checkbox `photo__remove` changes the file field `photo`, which is NULL unless a file comes too. */
export const REMOVAL = '__remove';

type Sent = readonly (string | Upload)[];

/** The preselected choices. The first option of a menu with none does not count, although a browser shows it. */
const shownChoices = (choices: readonly Choice[]): Choice[] => choices.filter(({ isChosen }) => isChosen);

/** A control that has sent nothing has not been changed. */
function isUnchanged(control: Entry | OneOf, text: string | undefined): boolean {
  if (text === undefined) return true;
  if (control instanceof Entry) return control.isUnchanged(text);
  return asSubmitted(text) === (shownChoices(control.choices).at(-1)?.text ?? '');
}

function isAsShown(field: Field, sent: Sent): boolean {
  const texts = sent.filter((value) => typeof value === 'string');
  switch (field.kind) {
    case 'entries': {
      const { places, fit } = placing(field.entries, texts.length);
      // A browser sends every line. If none came, a script has left the field out, and so has not changed it.
      if (fit !== 'exact') return fit === 'absent';
      return textsAt(places, texts).every((text, at) => isUnchanged(field.entries[at] as Line, text));
    }
    case 'choice':
      return isUnchanged(field, texts[0]);
    case 'choices':
    case 'checkbox': {
      const shown = new Set(shownChoices(field.choices).flatMap(({ text, isDisabled }) => (isDisabled ? [] : text)));
      const chosen = new Set(texts.map(asSubmitted));
      return shown.size === chosen.size && [...shown].every((text) => chosen.has(text));
    }
    case 'file':
      return texts.length === sent.length;
    default:
      return true;
  }
}

/**
 * The parameters of the fields that were changed, in a post that has been accepted. `filled` names the fields that show
 * stored values. The initial value of any other field is not stored yet, so it counts as a change unless it is blank.
 */
export function changedFields(
  fields: ReadonlyMap<string, Field>,
  posted: Posted,
  filled: ReadonlySet<string>,
): Set<string> {
  const changed = new Set<string>();
  for (const field of fields.values()) {
    const { name, kind } = field;
    const sent = posted.get(name) ?? [];
    // In `filled`, the empty name stands for all the fields whose names come from a row.
    const isProposal = kind !== 'extra' && !filled.has(name) && !filled.has('') && sent.some((value) => value !== '');
    const isRemoved = kind === 'file' && posted.has(parameterOf(name) + REMOVAL);
    if (isAsShown(field, sent) && !isProposal && !isRemoved) continue;
    changed.add(parameterOf(name));
    if (kind === 'file') for (const ending of FILE_FACTS) changed.add(parameterOf(name) + ending);
    const direction = field.elements[0]?.getAttribute('dirname');
    if (direction) changed.add(direction);
  }
  return changed;
}
