// A field's default, limits and choices may come from queries, so it is rendered before its value is judged. Those
// queries may in turn take other fields' values. So the fields are rendered in stages, each after those that it needs.
import type { Element } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { enclosing } from '../../template/html-contexts.js';
import { columnsOf, type Part, partsInside, readersOf, recipeOf } from '../../template/plan.js';
import type { Attachment } from '../../template/row-shape.js';
import { mapParts, slice } from '../../template/slice.js';
import type { DirectiveContext } from '../directives/context.js';
import { parameterOf } from '../forms/controls/fields.js';
import type { FilterForm, Needs } from '../plan/filter.js';
import type { Level } from '../plan/levels.js';
import { inputsOf } from '../run/query-runner.js';

/** Fields of one form that are rendered together. */
export interface Stage extends Needs {
  form: FilterForm;
  controls: readonly Element[];
  parts: readonly Part[];
  /** The levels whose rows it needs. With the top level among them, it reads a `site_` name. */
  levels: ReadonlySet<Level>;
}

/**
 * A slice with only the controls and the loops around them. A row-if around the whole form is dropped, since the fields
 * still declare their parameters while the form is hidden.
 */
function outlineOf(
  parts: readonly Part[],
  form: Element,
  controls: readonly Element[],
  context: DirectiveContext,
): Part[] {
  const around = new Set(enclosing(form));
  const holdsForm = (part: Part): boolean =>
    (part.kind === 'element' && around.has(part.written)) || (partsInside(part)?.some(holdsForm) ?? false);
  const sliced = slice(parts, context.page.source, controls).parts;
  const untested = mapParts(sliced, (part) => (part.kind === 'when' && holdsForm(part) ? [...part.parts] : part));
  return mapParts(untested, (part) => (part.kind === 'element' && around.has(part.written) ? [...part.parts] : part));
}

function stageOf(
  all: readonly Part[],
  form: FilterForm,
  controls: readonly Element[],
  context: DirectiveContext,
): Stage {
  const parts = outlineOf(all, form.element, controls, context);
  const formLevel = context.levelAt(form.element);
  const around = [formLevel, ...formLevel.ancestors()];
  const levels = new Set<Level>();
  const attachments = new Set<Attachment>();
  const levelOf = (attachment: Attachment | undefined): Level | undefined =>
    context.top.all().find(({ rows }) => rows === attachment);
  const need = (level: Level | undefined): void => {
    for (const one of level ? [level, ...level.sources()] : []) levels.add(one);
  };
  /** `stack` has the level of each depth, where that is a query's. */
  const walk = (inside: readonly Part[], stack: readonly (Level | undefined)[]): void => {
    for (const part of inside) {
      if (part.kind === 'each' && part.nested) {
        const level = levelOf(part.nested.attachment);
        attachments.add(part.nested.attachment);
        if (!level || !around.includes(level)) need(level ?? context.top);
        walk(part.nested.parts, [...stack, level]);
        continue;
      }
      for (const recipe of readersOf([{ ...part, ...('parts' in part && { parts: [] }) }]).map(recipeOf)) {
        if (!recipe) for (const level of stack) need(level);
        for (const { depth, index } of recipe ? columnsOf(recipe) : []) {
          const { columns = [], attachments: attached = [] } = stack[depth]?.shape ?? {};
          const attachment = attached[index - columns.length];
          if (attachment) attachments.add(attachment);
          need(levelOf(attachment) ?? stack[depth]);
        }
      }
      walk(partsInside(part) ?? [], stack);
    }
  };
  walk(parts, [context.top]);
  const outer = [...around, ...context.top.all().filter(({ purpose }) => purpose === 'root')];
  const skipped = new Set(outer.flatMap((level) => (levels.has(level) ? [] : level.rows)));
  return { form, controls, parts, levels, attachments, skipped };
}

/**
 * The stages, in the order in which to render them. If fields depend on each other in a cycle, the first on the page is
 * rendered with NULL for the others.
 */
export function stagesOf(parts: readonly Part[], context: DirectiveContext): Stage[] {
  const { parameters } = context.page;
  const nameOf = (control: Element): string => parameterOf(control.getAttribute('name') as string);
  const fields = new Map<string, Stage>();
  for (const form of context.features.filterForms) {
    for (const name of form.controls.map(nameOf)) {
      if (fields.has(name) || parameters.get(name).isInPath) continue;
      const controls = form.controls.filter((control) => nameOf(control) === name);
      const stage = stageOf(parts, form, controls, context);
      const paged = context.features.paged?.level.query;
      if (paged && [...stage.levels].some(({ query }) => query === paged)) {
        context.refuse(
          `A filter's field cannot show the paged query "${paged.id}". Give it its own.`,
          positionOf(controls[0] as Element),
        );
      }
      fields.set(name, stage);
    }
  }
  const stages: Stage[] = [];
  while (fields.size > 0) {
    const waiting = [...fields];
    const isReady = ([name, { levels }]: [string, Stage]): boolean =>
      [...levels].flatMap(inputsOf).every((input) => input === name || !fields.has(input));
    const fixed = waiting.filter(([, { levels }]) => levels.size === 0);
    const candidates = [fixed, waiting.filter(isReady), waiting.slice(0, 1)].find(({ length }) => length > 0) ?? [];
    const [, first] = candidates[0] as [string, Stage];
    const { form } = first;
    const next = candidates.filter(([, stage]) => stage.form === form);
    const controls = next.flatMap(([, stage]) => stage.controls);
    stages.push(next.length === 1 ? first : stageOf(parts, form, controls, context));
    for (const [name] of next) fields.delete(name);
  }
  return stages;
}
