// Every call refuses an option that it doesn't take: a misspelt `readOnly` or `publicOnly` must not go unnoticed.
import { argumentError, RowloomError } from './errors.js';
import { didYouMean } from './suggest.js';

interface Rule {
  expected: string;
  test(value: unknown): boolean;
  /** Whether a wrong value stays out of the message, since it may hold a password. */
  isSecret?: boolean;
}

/** An option's `typeof`, the values that it may have, or a rule. Something else checks `any`; `internal` is not listed. */
type OptionKind = 'string' | 'boolean' | 'function' | 'any' | 'internal' | readonly string[] | Rule;

export type OptionKinds = Readonly<Record<string, OptionKind>>;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]' && !(Symbol.iterator in (value as object));
}

export const between = (least: number, most: number): Rule => ({
  expected: `a whole number from ${least} to ${most}`,
  test: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
});

function ruleFor(kind: OptionKind): Rule {
  if (typeof kind === 'string') {
    return { expected: kind === 'boolean' ? 'true or false' : `a ${kind}`, test: (value) => typeof value === kind };
  }
  if ('test' in kind) return kind;
  return { expected: `one of ${kind.join(', ')}`, test: (value) => kind.includes(value as string) };
}

function unknownOption(name: string, kinds: OptionKinds): RowloomError {
  const names = Object.keys(kinds).filter((known) => kinds[known] !== 'internal');
  const message = `There is no option "${name}". The options are ${names.join(', ')}.${didYouMean(name, names)}`;
  return new RowloomError('ARGUMENT', message);
}

export function checkOptions(options: unknown, kinds: OptionKinds): void {
  if (!isRecord(options)) throw argumentError('options', 'an object', options);
  for (const [name, value] of Object.entries(options)) {
    const kind = Object.hasOwn(kinds, name) ? kinds[name] : undefined;
    if (kind === undefined) throw unknownOption(name, kinds);
    if (value === undefined || kind === 'any' || kind === 'internal') continue;
    const { expected, test, isSecret } = ruleFor(kind);
    if (test(value)) continue;
    if (isSecret) throw new RowloomError('ARGUMENT', `options.${name} must be ${expected}.`);
    throw argumentError(`options.${name}`, expected, value);
  }
}
