import { BoundedCache } from '../../base/cache.js';
import { RowloomError } from '../../base/errors.js';
import { declaredQueryShape, declaredShape, someOf } from '../data/declaration.js';
import { type Survey, SurveyedPlans } from '../data/survey.js';
import { Table } from '../data/table.js';
import type { Warning } from '../findings.js';
import type { Part, Plan } from '../plan.js';
import type { Declaration, Shape } from '../row-shape.js';
import { bind } from './bind.js';
import { filledParts } from './bind-loops.js';
import type { Excerpt } from './excerpt.js';
import type { Source } from './parse.js';
import { checkAllUsed, noMatchError } from './unfilled.js';
import { wholeVocabulary } from './vocabulary.js';

/** What a back end needs besides the rows. */
export interface Rendition {
  parts: readonly Part[];
  /** Whether rendering again later is sure to give the same, and to run none of the user's code. */
  isRepeatable: boolean;
  warnings?: readonly Warning[];
}

/** A source with the plans that it has been bound to so far. */
export class Compiled {
  readonly source: Source;
  readonly excerpt: Excerpt | undefined;
  readonly #declared: Declaration | undefined;
  readonly #isNamed: (key: string) => boolean;
  readonly #forObjects = new SurveyedPlans((shape, survey) => this.#bind(shape, survey));
  readonly #byNames = new BoundedCache<string, Plan>(32);
  /** A cached statement hands over the same array each time, which saves making a key. */
  readonly #byColumns = new WeakMap<readonly string[], Plan>();

  /** With declared columns it is bound at once, so that a slip throws here. */
  constructor(source: Source, declared?: Declaration, excerpt?: Excerpt) {
    this.source = source;
    this.excerpt = excerpt;
    this.#declared = declared;
    this.#isNamed = wholeVocabulary(source);
    if (!declared) return;
    const plan = bind(source, declaredShape(declared), { excerpt });
    if (!excerpt) checkAllUsed(source, declared, plan);
  }

  /** The same template, of which only one element is rendered. `columns` are those that it is to be given, if not all. */
  withExcerpt(excerpt: Excerpt, columns?: readonly string[]): Compiled {
    const { source } = this;
    const all = this.#declared;
    if (!columns) return new Compiled(source, all, excerpt);
    if (!all)
      throw new RowloomError('ARGUMENT', 'part() takes a list of columns only from a template that declares them.');
    const some = someOf(all, columns);
    const shape = declaredShape(all);
    const needed = bind(source, shape, { excerpt }).uses.find(
      (use) => use.shape === shape && !some.keys.has(shape.columns[use.index] as string),
    );
    if (!needed) return new Compiled(source, some, excerpt);
    const message = `The part needs the column "${shape.columns[needed.index]}" too. Add it to the list that part() is given.`;
    throw new RowloomError('COLUMN', message, { position: needed.position });
  }

  /** The plan for a query that returns these columns. */
  planFor(columns: readonly string[]): Plan {
    const known = this.#byColumns.get(columns);
    if (known) return known;
    const key = JSON.stringify(columns);
    const shape = (): Shape => (this.#declared ? declaredQueryShape(this.#declared, columns) : { columns });
    const plan = this.#byNames.get(key) ?? this.#byNames.set(key, this.#bind(shape()));
    this.#byColumns.set(columns, plan);
    return plan;
  }

  partsFor({ columns }: Pick<Shape, 'columns'>): readonly Part[] {
    return this.planFor(columns).parts;
  }

  /** Reads what the template needs of one object, or of each of an iterable. `what` names them in an error. */
  tableOf(data: unknown, what: string): Table {
    return new Table(this.#isNamed, this.#declared).addRows(data, what);
  }

  /** The rendition for a table that is not empty. It also stores in the rows the entries of their loops. */
  renditionOfTable(table: Table): Required<Rendition> {
    const warnings: Warning[] = [];
    return this.renditionOf({ parts: filledParts(this.#forObjects, [table], warnings), warnings });
  }

  renditionOf({ parts, warnings }: Pick<Plan, 'parts' | 'warnings'>): Required<Rendition> {
    return { parts, warnings, isRepeatable: !this.source.hasUserCode && !this.source.readsClock };
  }

  #bind(shape: Shape, survey?: Survey): Plan {
    const { source, excerpt } = this;
    const plan = bind(source, shape, { survey, excerpt });
    // An excerpt need not use any column. It is still an error if there are columns and the template names none.
    const isExcused = excerpt && (shape.columns.length === 0 || shape.columns.some(this.#isNamed));
    if (plan.uses.length === 0 && !isExcused && !this.#declared) throw noMatchError(source, shape);
    return plan;
  }
}

/** The columns of a statement, which must have some. */
export function statementColumns(columns: readonly string[]): readonly string[] {
  if (columns.length > 0) return columns;
  throw new RowloomError('SQL', 'The statement has run, but returns no columns to show. Use SELECT, or add RETURNING.');
}
