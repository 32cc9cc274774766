// The plan for objects depends on their shape, and sometimes on other facts, such as whether some row lacks a key.
// Binding asks for such facts through a survey, which records each question with its answer. The plan is then reused
// for any objects that have the same shape and give the same answers.
import type { Shape } from '../row-shape.js';
import type { Table } from './table.js';

/** The table at each depth of a scope. There is none for a query's rows, which are not all at hand. */
export type Tables = readonly (Table | undefined)[];

export type Question<Answer> = (table: Table) => Answer;

interface Note {
  depth: number;
  question: Question<unknown>;
  answer: unknown;
}

export class Survey {
  readonly notes: Note[] = [];
  #tables: Tables;

  constructor(tables: Tables = []) {
    this.#tables = tables;
  }

  covers(depth: number): boolean {
    return this.#tables[depth] !== undefined;
  }

  /** `question` is cached with the plan, so its closure must not refer to the caller's data. */
  ask<Answer extends boolean | string>(depth: number, question: Question<Answer>): Answer | undefined {
    const table = this.#tables[depth];
    const answer = table && question(table);
    if (table) this.notes.push({ depth, question, answer });
    return answer;
  }

  /** Drops the tables, so that a cached plan does not keep the caller's data in memory. */
  end(): void {
    this.#tables = [];
  }
}

const MOST_PLANS = 64;

/** The plans that have been made for the last table of a scope, the latest first. */
export class SurveyedPlans<Plan> {
  readonly #known: { shape: Shape; notes: readonly Note[]; plan: Plan }[] = [];
  readonly #bind: (shape: Shape, survey: Survey) => Plan;

  constructor(bind: (shape: Shape, survey: Survey) => Plan) {
    this.#bind = bind;
  }

  planFor(tables: Tables): Plan {
    const table = tables[tables.length - 1] as Table;
    const holds = ({ depth, question, answer }: Note): boolean => question(tables[depth] as Table) === answer;
    for (const { shape, notes, plan } of this.#known) if (table.has(shape) && notes.every(holds)) return plan;
    const [shape, survey] = [table.shape(), new Survey(tables)];
    const plan = this.#bind(shape, survey);
    survey.end();
    if (this.#known.unshift({ shape, notes: survey.notes, plan }) > MOST_PLANS) this.#known.pop();
    return plan;
  }
}
