// A parameter with a model takes the type of that column's values, which a few of its rows show. That type can change
// while a server runs: on SQLite with any write, and elsewhere with the schema.
import type { SqlValue } from '../../db/driver.js';
import { dataVersion } from '../../db/select/data-version.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import type { Traits } from '../../db/traits.js';
import { typedValue } from '../../db/typed-parameters.js';
import type { Level, LevelColumn } from '../plan/levels.js';
import type { Parameter } from '../plan/parameters.js';
import type { Query } from '../plan/queries.js';
import { type Rendering, requested } from '../plan/rendering.js';
import type { Bindings, QueryRunner } from './query-runner.js';

/** How many rows are read to learn a column's type, since the first may be NULL. */
const SAMPLE_ROWS = 10;
/**
 * If reading a model's column takes longer than this, its type is trusted for `PAUSE_PER_MS` times as long, even if the
 * database changes.
 */
const SLOW_MS = 100;
const PAUSE_PER_MS = 20;

interface Learnt {
  /** The `typeof` of the model's values. */
  type: string;
  version: string | undefined;
  trustedUntil: number;
}

const isBooleanText = (text: string): boolean => text === 'true' || text === 'false';

/** Whether a value of this type could be written as `text`. */
export function canBe(type: string | undefined, text: string): boolean {
  if (type === 'boolean') return isBooleanText(text);
  return (type !== 'number' && type !== 'bigint') || Number.isFinite(Number(text));
}

/** In a sample of both words and numbers, the numbers decide, since a word is bound as text under either type. */
function typeOf(sample: readonly SqlValue[], traits: Traits): string | undefined {
  const values = sample.filter((value) => value !== null);
  const value = values.find((one) => typeof one !== 'string' || typedValue(one, traits) !== one) ?? values[0];
  return value === undefined ? undefined : typeof value;
}

export class ParameterTypes {
  readonly #runner: QueryRunner;
  readonly #modelled: readonly Parameter[];
  readonly #learnt = new Map<Parameter, Learnt>();

  constructor(modelled: readonly Parameter[], runner: QueryRunner) {
    this.#runner = runner;
    this.#modelled = modelled.length > 0 && runner.database.timed.traits.infersParameterTypes ? [] : modelled;
  }

  of(parameter: Parameter): string | undefined {
    return this.#learnt.get(parameter)?.type;
  }

  /** False if the request gives a parameter whose type `learn` has to find or confirm. */
  areKnown(rendering: Rendering): boolean {
    return !this.#modelled.some((parameter) => this.#isInDoubt(parameter, rendering));
  }

  async learn(rendering: Rendering, bindingsFor: (level: Level) => Bindings): Promise<void> {
    const db = this.#runner.database.timed.until(rendering.visit.signal);
    const version = await dataVersion(db).catch(() => undefined);
    for (const parameter of this.#modelled.filter((one) => this.#isInDoubt(one, rendering))) {
      if (version !== undefined && version === this.#learnt.get(parameter)?.version) continue;
      const { level, index } = parameter.model as LevelColumn;
      const query = level.query as Query;
      this.#runner.onQuery?.(query);
      const start = performance.now();
      const running = db.resultAsync(firstRowsSQL(query.sql, db.dialect, SAMPLE_ROWS), bindingsFor(level));
      // A failure is ignored here. If the query is `paths`, a server does not need it, and a build reports it. Any
      // other query fails again when the page runs it.
      const sample = (await running.catch(() => undefined))?.rows.map((row) => row[index] ?? null);
      const type = typeOf(sample ?? [], db.traits);
      const ms = performance.now() - start;
      const trustedUntil = ms > SLOW_MS ? start + ms * PAUSE_PER_MS : 0;
      if (type !== undefined) this.#learnt.set(parameter, { type, version, trustedUntil });
    }
  }

  #isInDoubt(parameter: Parameter, rendering: Rendering): boolean {
    const text = requested(rendering, parameter.name);
    const learnt = this.#learnt.get(parameter);
    if (text === null || !learnt) return text !== null;
    // In a build the type cannot be out of date, since the values come from the same rows as the type did.
    if (!rendering.visit.visitor.isLive || performance.now() < learnt.trustedUntil) return false;
    const { traits } = this.#runner.database.timed;
    if (traits.hasLooseTypes) return parameter.isList || !Number.isNaN(Number(text));
    // On a server, a value bound as text still matches if the column has become numeric, but 'true' does not if it has
    // become boolean. So check the type again only for such a value, or for one that the known type cannot hold.
    return !canBe(learnt.type, text) || (isBooleanText(text) && learnt.type !== 'boolean');
  }
}
