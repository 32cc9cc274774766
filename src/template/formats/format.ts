// What the built-in formats have in common.
import { RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';

/** The language and the time zone that values are formatted for. */
export interface Locale {
  /** A BCP 47 tag. Default `en`. */
  locale: string;
  /** An IANA name. Default `UTC`. */
  timeZone: string;
}

/** A formatter with its locale applied. */
export type Format = ((value: unknown) => unknown) & {
  /** The text to show for NULL. The format itself is never called with NULL. */
  readonly ofNull?: string;
  /** Whether it formats a whole list or object. Its element then does not repeat over the value. */
  readonly takesStructures?: boolean;
};

/** Makes a built-in format from what follows its name, which may be nothing. It throws if that makes no sense. */
export type FormatMaker = (locale: Locale, argument: string) => Format;

/** The error of a `FormatMaker`. The caller adds the format's name and its position. */
export function badArgument(expected: string, argument: string, advice = ''): RowloomError {
  return new RowloomError('TEMPLATE', `takes ${expected}${argument && `, not "${argument}"`}.${advice}`);
}

/** The argument, which must be one of `choices`. The first is the default. */
export function chosen<Choice extends string>(argument: string, choices: readonly [Choice, ...Choice[]]): Choice {
  if (argument === '') return choices[0];
  if (choices.includes(argument as Choice)) return argument as Choice;
  throw badArgument(`one of ${choices.join(', ')}`, argument, didYouMean(argument, choices));
}

export function withoutArgument(make: (locale: Locale) => Format): FormatMaker {
  return (locale, argument) => {
    if (argument !== '') throw badArgument('no argument', argument);
    return make(locale);
  };
}
