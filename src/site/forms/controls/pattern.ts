// The attribute `pattern`. A regular expression can take years over a short text, so one that might is given a time limit.
import { createContext, Script } from 'node:vm';
import { codeOf } from '../../../base/errors.js';

const LIMIT_MS = 50;
const MOST_TRIES = 3;
/** A test that can take no more steps than this runs with no timer, which would cost far more than the test. */
const FEW_STEPS = 100_000;

let timed: { script: Script; scope: { expression?: RegExp; texts?: readonly string[] } } | undefined;

/** Undefined if it ran out of time. */
function testInTime(expression: RegExp, texts: readonly string[]): boolean | undefined {
  timed ??= { script: new Script('texts.every((text) => expression.test(text))'), scope: createContext({}) };
  const { script, scope } = timed;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const before = process.cpuUsage();
    try {
      return script.runInContext(Object.assign(scope, { expression, texts }), { timeout: LIMIT_MS });
    } catch (error) {
      // The test can also fail by overflowing the stack on a long text.
      if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
      // On a busy machine, other processes may have used up the time.
      if (process.cpuUsage(before).user > LIMIT_MS * 500) return undefined;
    } finally {
      scope.texts = [];
    }
  }
  return undefined;
}

export class FieldPattern {
  readonly #expression: RegExp;
  /** Each of these can stop at any place in the text. Infinite where a group repeats or is referred to. */
  readonly #repeats: number;
  readonly #alternatives: number;

  /** Undefined for a pattern that a browser ignores, since it is no regular expression. */
  static from(source: string): FieldPattern | undefined {
    try {
      // The pattern is compiled alone first, since `a)(b` would be valid once it is put in brackets.
      new RegExp(source, 'v');
      return new FieldPattern(source);
    } catch {
      return undefined;
    }
  }

  private constructor(source: string) {
    this.#expression = new RegExp(`^(?:${source})$`, 'v');
    // Marks that are escaped or in a class are counted too, which errs towards the timer.
    const isOpenEnded = /\)[*+{]|\\[1-9kpq]/.test(source);
    this.#repeats = isOpenEnded ? Number.POSITIVE_INFINITY : source.split(/[*+,]/).length - 1;
    this.#alternatives = source.split(/[|?]/).length - 1;
  }

  /** Undefined if the test took too long. */
  matchesAll(texts: readonly string[]): boolean | undefined {
    const length = texts.reduce((sum, text) => sum + text.length + 2, 0);
    const steps = length ** (this.#repeats + 1) * 2 ** this.#alternatives;
    if (steps > FEW_STEPS) return testInTime(this.#expression, texts);
    return texts.every((text) => this.#expression.test(text));
  }
}
