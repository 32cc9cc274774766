// How many digits a number's text has, and whether a floating-point number keeps them.

/** A number as JavaScript and SQL write it. */
export const NUMERAL: RegExp = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;

/** `text` without the run of `character` at its end. A regular expression such as `0+$` would take quadratic time. */
export function withoutLast(character: string, text: string): string {
  let end = text.length;
  while (text[end - 1] === character) end--;
  return text.slice(0, end);
}

const significantDigits = (text: string): string => withoutLast('0', text.replace(/e.*$|\D/gi, '').replace(/^0+/, ''));

/** The decimals that it takes to hold a numeral: 1 for `2.50`, and -2 for `300`. */
export function decimalsOf(numeral: string): number {
  const [, whole = '', fraction = '', exponent = 0] =
    /(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?/i.exec(numeral.replace(/^[-+\s]+/, '')) ?? [];
  const { length } = withoutLast('0', whole + fraction);
  return length === 0 ? Number.NEGATIVE_INFINITY : length - whole.length - Number(exponent);
}

/** Whether `value` gives back the digits of the text that it was made from. */
export function keepsDigits(value: number, text: string): boolean {
  const digits = significantDigits(text);
  if (digits === '') return true;
  if (!Number.isFinite(value) || digits.length > 17) return false;
  // A double halfway between two spellings is printed as the even one, but toPrecision rounds it up.
  return significantDigits(value.toPrecision(digits.length)) === digits || significantDigits(String(value)) === digits;
}

/** Whether a double keeps every digit of a numeral's text. */
export const fitsDouble = (text: string): boolean => keepsDigits(Number(text), text);
