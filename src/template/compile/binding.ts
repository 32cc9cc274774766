import type { Element } from '../../dom/nodes.js';
import { mistakeError } from '../data/lists.js';
import { isSlip } from '../data/near-miss.js';
import type { Question, Survey } from '../data/survey.js';
import { isShown, isTest, type LoopFiller, type Part, type Plan, type Use } from '../plan.js';
import type { Name, Shape } from '../row-shape.js';
import { isMistake } from '../value-kinds.js';
import type { FoundColumn, ScopeListener } from './column-scope.js';
import { type Doubt, missingKeyText, type UsageOf, warningsOf } from './doubts.js';
import type { Excerpt } from './excerpt.js';
import type { Source } from './parse.js';
import { classesOf, wholeVocabulary } from './vocabulary.js';

/** One run of the binder, over a template or over the inside of one loop, and what it finds on the way. */
export class Binding implements ScopeListener {
  readonly uses: Use[] = [];
  readonly doubts: Doubt[] = [];
  readonly fillers: LoopFiller[] = [];
  /** Whether the parts that are being bound will only be checked, and never rendered. */
  isDryRun = false;
  /** The shapes whose every use this run sees, so that it can tell which of their columns fill nothing. */
  readonly shapes = new Set<Shape>();

  constructor(
    readonly source: Source,
    readonly survey: Survey,
    readonly excerpt: Excerpt | undefined,
  ) {}

  isPartial({ depth, index }: FoundColumn): boolean {
    return this.survey.ask(depth, lacks(index)) ?? false;
  }

  isAlwaysNull({ depth, index, keys, declared }: FoundColumn): boolean {
    return !keys && !declared && (this.survey.ask(depth, isNullAt(index)) ?? false);
  }

  onMissing(name: Name, key: string, shapes: readonly Shape[]): void {
    this.doubts.push({ kind: 'key', name, key, shapes });
  }

  dryRun(bind: () => unknown): void {
    const was = this.isDryRun;
    this.isDryRun = true;
    bind();
    this.isDryRun = was;
  }

  /** Notes a use of a column, and returns the column as its reader should get it. */
  use(column: FoundColumn, element: Element, target: string): FoundColumn {
    const { name, position, shape, index, kind, keys, declared, otherwise } = column;
    // A dry run has seen no entries, and one of their keys may yet hide this column.
    if (isMistake(kind) && !this.isDryRun) throw mistakeError(column, kind);
    if (isMistake(otherwise?.kind) && !this.isDryRun) throw mistakeError(otherwise, otherwise.kind);
    const selector = [element.nodeName, ...classesOf(element)].join('.');
    const use = { column: name, element: selector, target, position, shape, index, declared };
    this.uses.push(use);
    if (otherwise && !keys) this.doubts.push({ kind: 'inherited', column });
    if (declared?.keys.size && isShown(use)) return { ...column, shownKeys: declared };
    return keys && !declared ? { ...column, onMiss: slipWarner(column, wholeVocabulary(this.source)) } : column;
  }

  planOf(parts: readonly Part[]): Plan {
    const { uses, doubts, excerpt, shapes, fillers } = this;
    const usageOf: UsageOf = (shape, column) => {
      // A page gets its site_ columns whether it uses them or not, and `check` reports the unused columns of its
      // queries.
      if (shape.attachments) return undefined;
      // The column may be used in the rest of the template, which this run does not see.
      if (excerpt || !shapes.has(shape)) return wholeVocabulary(this.source)(column) ? undefined : 'nothing';
      // A declared column may have its uses in another loop over its list, or under a dotted name.
      const path = shape.declared?.keys.get(column)?.path;
      const own = uses.filter((use) =>
        path
          ? `${use.declared?.path}.`.startsWith(`${path}.`)
          : use.shape === shape && shape.columns[use.index] === column,
      );
      if (own.length === 0) return path ? 'fills' : 'nothing';
      return own.every(isTest) ? 'tests' : 'fills';
    };
    return { parts, uses, fillers, warnings: warningsOf(doubts, uses, usageOf) };
  }
}

const slipWarner =
  ({ name, position }: FoundColumn, isNamed: (key: string) => boolean): FoundColumn['onMiss'] =>
  (warn) =>
  (key, present) => {
    const meant = present.find((other) => !isNamed(other) && isSlip(key, other));
    if (meant !== undefined) warn({ position, text: missingKeyText(`"${name}"`, key, meant) });
  };

const lacks =
  (index: number): Question<boolean> =>
  ({ rows }) =>
    rows.some((row) => row[index] === undefined);

const isNullAt =
  (index: number): Question<boolean> =>
  ({ rows }) =>
    rows.every((row) => (row[index] ?? null) === null);
