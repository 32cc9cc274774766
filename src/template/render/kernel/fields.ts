// Which columns a plan reads, and how much it needs to know of each.
import { NEEDS_NULL, NEEDS_TEXT, NEEDS_VALUE } from '../../../db/packed-codes.js';
import type { PackedField, Packer } from '../../../db/packed-rows.js';
import { columnsOf, type Part, type Reader, type Recipe, readersOf, recipeOf } from '../../plan.js';
import type { Step } from '../steps.js';
import { MOST_FIELDS } from './codes.js';
import { idleKernel, type Kernel } from './instance.js';
import { repack } from './repack.js';

function readersOfSteps(steps: readonly Step[]): Reader[] {
  return steps.flatMap((step) => [
    ...('read' in step ? [step.read] : []),
    ...('test' in step ? [step.test] : []),
    ...('steps' in step ? readersOfSteps(step.steps) : []),
  ]);
}

function needOf(recipe: Recipe): number {
  if (recipe.kind === 'test') return recipe.test === 'present' ? NEEDS_NULL : NEEDS_VALUE;
  if (recipe.kind !== 'pieces' || recipe.mindsBlobs) return NEEDS_VALUE;
  return recipe.use === 'text' ? NEEDS_TEXT : NEEDS_NULL;
}

/** The need for each of the columns at `depth` that are read. A reader with no recipe may read any. */
function needsOf(readers: readonly Reader[], depth: number, all: readonly number[]): Map<number, number> {
  const needs = new Map<number, number>();
  for (const recipe of readers.map(recipeOf)) {
    if (!recipe) return new Map(all.map((column) => [column, NEEDS_VALUE]));
    for (const { index } of columnsOf(recipe).filter((column) => column.depth === depth)) {
      needs.set(index, Math.max(needOf(recipe), needs.get(index) ?? NEEDS_TEXT));
    }
  }
  return needs;
}

/** The indexes of the fields that steps read. */
export function fieldsOfSteps(steps: readonly Step[], fields: readonly PackedField[], depth: number): number[] {
  const needs = needsOf(
    readersOfSteps(steps),
    depth,
    fields.map(({ column }) => column),
  );
  return fields.flatMap(({ column }, field) => (needs.has(column) ? field : []));
}

/** Whether steps may look at the row before. */
export function comparesRows(steps: readonly Step[]): boolean {
  const recipes = readersOfSteps(steps).map(recipeOf);
  return recipes.some((recipe) => !recipe || (recipe.kind === 'test' && recipe.test === 'changed'));
}

const known = new WeakMap<readonly Part[], readonly PackedField[]>();

function fieldsOfParts(parts: readonly Part[], columns: readonly string[], depth: number): readonly PackedField[] {
  const needs = needsOf(readersOf(parts), depth, [...columns.keys()]);
  const fields = Array.from(needs, ([column, need]) => ({ column, need }));
  known.set(parts, fields);
  return fields;
}

/** Asks a driver for packed rows with these fields, if the kernel can take them. */
export function packerOfFields(fieldsFor: Packer['fieldsFor']): Packer {
  return {
    fieldsFor(columns) {
      const fields = fieldsFor(columns);
      return fields?.length && fields.length <= MOST_FIELDS && idleKernel() ? fields : undefined;
    },
    inspect: (bytes, separatorLength, needs) => (idleKernel() as Kernel).inspect(bytes, separatorLength, needs),
    repack: (runs, format, fields) => repack(idleKernel() as Kernel, runs, format, fields),
  };
}

/**
 * Asks a driver for packed rows. `partsFor` gives the plan that will render them in a loop at `depth`, or undefined
 * if they are wanted as ordinary rows.
 */
export function packerFor(partsFor: (columns: readonly string[]) => readonly Part[] | undefined, depth = 0): Packer {
  return packerOfFields((columns) => {
    let parts: readonly Part[] | undefined;
    try {
      parts = partsFor(columns);
    } catch {
      // Fall back on ordinary rows. Rendering those throws the same error, but lets an error of the query come first.
    }
    return parts && (known.get(parts) ?? fieldsOfParts(parts, columns, depth));
  });
}
