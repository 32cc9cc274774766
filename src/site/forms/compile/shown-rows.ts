// Finds, in a bound page, which of a form's fields are filled from rows, and which columns fill them.

import { selectOf } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import type { Element } from '../../../dom/nodes.js';
import { positionOf } from '../../../dom/positions.js';
import { enclosing } from '../../../template/html-contexts.js';
import {
  type Column,
  columnsOf,
  type ElementPart,
  type Part,
  partsInside,
  type Reader,
  recipeOf,
} from '../../../template/plan.js';
import type { DirectiveContext } from '../../directives/context.js';
import { savesRow } from '../../plan/action.js';
import type { Form } from '../../plan/form.js';
import type { Level } from '../../plan/levels.js';
import type { Watch } from '../../plan/stamps.js';
import { typeOf } from '../controls/entry.js';
import { MARKER, parameterOf } from '../controls/fields.js';
import { valueReader } from '../controls/held-values.js';

function elementsIn(parts: readonly Part[]): ElementPart[] {
  return parts.flatMap((part) => [...(part.kind === 'element' ? [part] : []), ...elementsIn(partsInside(part) ?? [])]);
}

function columnsReadBy(read: Reader | undefined): readonly Column[] {
  const recipe = read && recipeOf(read);
  return recipe ? columnsOf(recipe) : [];
}

/**
 * The level of the row that a form edits: the nearest row-query around it, ignoring any that a layout adds. The files
 * are searched from the form's own outwards, ending with the page's file. Within each file the innermost query wins.
 */
function ownLevel({ element, level }: Form, context: DirectiveContext): Level | undefined {
  const { source, tree } = context.page;
  const around = enclosing(element);
  const loops = around.flatMap((at) => source.directives.get(at)?.loops.toReversed() ?? []);
  const levels = [level, ...level.ancestors()];
  for (const file of new Set(around.map((at) => positionOf(at).file))) {
    for (const loop of loops.filter(({ position }) => position.file === file)) {
      const found = levels.find(({ rows }) => 'attachment' in loop && loop.attachment === rows);
      if (found) return found;
    }
    if (file === tree.file) break;
  }
  return undefined;
}

const wholeRow = (level: Level | undefined): Watch[] =>
  level?.query ? [{ level, columns: [...level.query.columns.keys()] }] : [];

/** What one control or option shows of the rows: the columns of its value, and those that say whether it is chosen. */
interface State {
  value: readonly Column[];
  chosenBy: readonly Column[];
}

function stateOf(part: ElementPart): State | undefined {
  const type = typeOf(part.element);
  const mark = type === 'option' ? 'selected' : type === 'checkbox' || type === 'radio' ? 'checked' : undefined;
  const [read, isChosen] = [valueReader(part), mark && part.attributes.get(mark)];
  const showsValue = read && type !== 'submit' && (!mark || part.element.hasAttribute(mark));
  return isChosen || showsValue ? { value: columnsReadBy(read), chosenBy: columnsReadBy(isChosen) } : undefined;
}

function watchesOf(form: Form, at: Level, { value, chosenBy }: State): Watch[] {
  const isRelated = (level: Level): boolean =>
    [form.level, ...form.level.ancestors()].includes(level) || level.ancestors().includes(form.level);
  return [at, ...at.ancestors()].flatMap((level) => {
    const of = (columns: readonly Column[]): number[] =>
      columns.flatMap(({ depth, index }) => (depth === level.depth && index < level.shape.columns.length ? index : []));
    const columns = of([...value, ...chosenBy]);
    if (!level.query || columns.length === 0 || !isRelated(level)) return [];
    return { level, columns, chosenBy: of(chosenBy).length > 0 ? of(chosenBy) : undefined };
  });
}

/** Sets a form's `filled` and `watched`. `parts` are its outline. */
export function noteShownRows(form: Form, parts: readonly Part[], context: DirectiveContext): void {
  const own = ownLevel(form, context);
  const shown: Watch[] = [];
  for (const part of elementsIn(parts)) {
    const { written } = part;
    const control = htmlName(written) === 'option' ? selectOf(written) : written;
    const state = form.controls.includes(control as Element) && stateOf(part);
    const name = control?.getAttribute('name') ?? '';
    if (!state || name === MARKER) continue;
    // A hidden field is not counted as filled. A visitor cannot change it, so row-save would otherwise never write it.
    if (typeOf(written) !== 'hidden') form.filled.add(name);
    const watches = watchesOf(form, context.levelAt(written), state);
    // Rows that depend on what was typed, through row-refresh, do not show what is stored, so they stay out of the
    // stamp.
    const isStored = ({ level }: Watch): boolean => !form.refresh?.levels.has(level);
    if (!watches.every(isStored)) form.refresh?.dependents.add(parameterOf(name));
    shown.push(...watches.filter(isStored));
  }
  const others = shown.filter(({ level }) => level !== own);
  // Without row-save, a form that shows its own row watches only that row. Another field may be filled from the clock,
  // which would make every post stale.
  const isOwnEnough = !savesRow(form.action) && others.length < shown.length;
  const watched = [...wholeRow(own), ...(isOwnEnough ? [] : others)];
  // A form that uses :site_stale must watch some row. If it has none of its own, use the nearest, even a layout's.
  form.watched = watched.length === 0 && form.whenStale === 'tell' ? wholeRow(form.level) : watched;
}
