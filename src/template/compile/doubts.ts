// What binding found odd. A doubt becomes a warning only at the end, when it is known which columns fill nothing.
import type { Position } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { isSlip, isStateClass, isStyleClass, isTypo, isWrapperClass } from '../data/near-miss.js';
import { type Warning, warningText } from '../findings.js';
import { isTest, type Use } from '../plan.js';
import type { Name, Shape } from '../row-shape.js';
import { ColumnScope, type FoundColumn } from './column-scope.js';

export type Doubt =
  /** An element none of whose classes is a column. */
  | { kind: 'class'; classes: readonly string[]; position: Position; shapes: readonly Shape[]; isWrapper: boolean }
  /** A directive that gets NULL, because no entry has its key. */
  | { kind: 'key'; name: Name; key: string; shapes: readonly Shape[] }
  /** An element that repeats over objects, and shows nothing of them. */
  | { kind: 'unshown'; list: FoundColumn; entries: Shape }
  /** An element whose column is always NULL, so that it is treated as a wrapper. `inside` lists the uses within it. */
  | { kind: 'wrapper'; column: FoundColumn; inside: readonly Use[] }
  /** An element that one of its several classes makes a slot. That class may have been meant for styling. */
  | { kind: 'styled'; column: FoundColumn }
  /** A key that only some entries have. An outer row has it too, so the other entries show the outer value. */
  | { kind: 'inherited'; column: FoundColumn };

/** What the template does with a column. Undefined if that is unknown, or misspellings of it should not be reported. */
export type UsageOf = (shape: Shape, column: string) => 'nothing' | 'tests' | 'fills' | undefined;

/** The column that `name` probably misspells. A column that already fills something counts only if it is declared. */
function meantBy(
  name: string,
  shapes: readonly Shape[],
  usageOf: UsageOf,
  isWrapper = false,
): { column: string; isUnfilled: boolean } | undefined {
  for (const shape of shapes.toReversed()) {
    for (const [at, column] of shape.columns.entries()) {
      const likelihood = { isList: shape.kinds?.[at] === 'list', isWrapper };
      const usage = isSlip(name, column, likelihood) ? usageOf(shape, column) : undefined;
      // If out_of_stock is only tested, the class out-of-stock is probably for styling. A real typo is still reported.
      const isMeant = usage === 'nothing' || ((usage === 'tests' || (usage && shape.declared)) && isTypo(name, column));
      if (isMeant) return { column, isUnfilled: usage !== 'fills' };
    }
  }
  return undefined;
}

export const missingKeyText = (directive: string, key: string, meant: string): string =>
  `${directive} names the key "${key}", which the data lacks, while "${meant}" fills nothing. Did you mean "${meant}"?`;

function warningOf(doubt: Doubt, uses: readonly Use[], usageOf: UsageOf): Warning | undefined {
  switch (doubt.kind) {
    case 'class':
      for (const name of doubt.classes.filter((one) => !isStyleClass(one))) {
        const meant = meantBy(name, doubt.shapes, usageOf, doubt.isWrapper);
        if (meant === undefined) continue;
        const { column, isUnfilled } = meant;
        const text = `The class "${name}" is no column, so its sample shows${isUnfilled ? `, while "${column}" fills nothing` : ''}.`;
        return {
          position: doubt.position,
          text: `${text} Did you mean "${column}"? If not, add row-static.`,
          isUnfilled,
        };
      }
      return undefined;
    case 'key': {
      const { name, key, shapes } = doubt;
      const { directive, column, position } = name;
      if (shapes.every(({ isOpen, isComplete }) => isComplete || !isOpen)) {
        const hint = didYouMean(
          key,
          shapes.flatMap(({ columns }) => columns),
        );
        const text = `${directive} names "${column}", which is always NULL: ${new ColumnScope(shapes).describe()}.`;
        return { position, text: text + hint };
      }
      const meant = meantBy(key, shapes, usageOf);
      return meant === undefined ? undefined : { position, text: missingKeyText(directive, key, meant.column) };
    }
    case 'unshown': {
      const { list, entries } = doubt;
      const keys = entries.columns.length > 0 ? `Its keys are ${entries.columns.join(', ')}.` : 'It has no keys.';
      const text = `"${list.name}" holds objects, but none of their keys fills anything, so the sample shows. ${keys}`;
      return { position: list.position, text: `${text} To only test for it, use row-if.` };
    }
    case 'wrapper': {
      const { column, inside } = doubt;
      const isOutside = (use: Use): boolean =>
        uses.some((other) => !inside.includes(other) && other.shape === use.shape && other.index === use.index);
      const isLikely = !isWrapperClass(column.name) || inside.some(isOutside);
      if (!isLikely || usageOf(column.shape, column.name) !== 'nothing') return undefined;
      const text = `"${column.name}" is null, so this element passes for a wrapper, and shows samples or outer values.`;
      return {
        position: column.position,
        text: `${text} If it stands for an object or a list, add row-each="${column.name}".`,
      };
    }
    case 'styled': {
      const { name, shape, index, position } = doubt.column;
      if (!isStateClass(name) || !uses.some((use) => use.shape === shape && use.index === index && isTest(use)))
        return undefined;
      const text = `The class "${name}" makes this element a slot, so that column's value replaces its content.`;
      return { position, text: `${text} If the class is for styling, add row-static, or rename the column.` };
    }
    case 'inherited': {
      const { column } = doubt;
      const list = column.shape.name;
      const text = `Only some entries of "${list}" have "${column.name}", so the others show the outer row's.`;
      return { position: column.position, text: `${text} For the entry's own, write "${list}.${column.name}".` };
    }
  }
}

export function warningsOf(doubts: readonly Doubt[], uses: readonly Use[], usageOf: UsageOf): Warning[] {
  const from = (some: readonly Doubt[]): Warning[] => some.flatMap((doubt) => warningOf(doubt, uses, usageOf) ?? []);
  // A misspelt name may be the reason that a list shows nothing, so prefer the warning that points at the name.
  const precise = from(doubts.filter(({ kind }) => kind !== 'unshown'));
  const warnings = precise.length > 0 ? precise : from(doubts);
  return [...new Map(warnings.map((warning) => [warningText(warning), warning])).values()];
}
