// A fast path for number formats: Intl takes longer to format one number than a template takes to render a row. With a
// fixed count of decimals, all numbers of one sign and length differ only in their digits. So Intl formats one sample
// for each sign and length, and the digits are then filled in here.

/** The code units of a formatted number, and the places of its digits among them, from the last. */
interface Layout {
  codes: number[];
  places: number[];
}

const ZERO = 0x30;

/** Below this, scaling a double errs by far less than `MARGIN`. */
const LARGEST = 1e12;
/** Intl rounds a number's decimal spelling, and not its binary value. A number this near to a tie is left to Intl. */
const MARGIN = 0.001;
const MOST_DECIMALS = 6;

/** Null where the locale has digits of its own. */
function layoutOf(intl: Intl.NumberFormat, isNegative: boolean, length: number, decimals: number): Layout | null {
  const sample = intl.format(Number(`${isNegative ? '-' : ''}${'1'.repeat(length)}e-${decimals}`));
  const codes = sample.split('').map((unit) => unit.charCodeAt(0));
  const places = codes.flatMap((code, at) => (code === ZERO + 1 ? at : [])).reverse();
  return places.length === length ? { codes, places } : null;
}

/**
 * A faster `intl.format`, with the same results. Do not use it for a format that spells out a currency or a unit, since
 * those names change with the number.
 */
export function quickened(intl: Intl.NumberFormat): (value: number) => string {
  const { format } = intl;
  const { style, notation, minimumFractionDigits, maximumFractionDigits: decimals = Infinity } = intl.resolvedOptions();
  const isPlain = style !== 'percent' && notation === 'standard' && minimumFractionDigits === decimals;
  if (!isPlain || decimals > MOST_DECIMALS) return format;
  const scale = 10 ** decimals;
  const layouts: (Layout | null | undefined)[] = [];
  return (value) => {
    if (typeof value !== 'number') return format(value);
    const scaled = Math.abs(value) * scale;
    const rounded = Math.round(scaled);
    const isNegative = value < 0 || Object.is(value, -0);
    const isCertain = scaled < LARGEST && Math.abs(scaled - rounded) < 0.5 - MARGIN && !(isNegative && rounded === 0);
    if (!isCertain) return format(value);
    let length = decimals + 1;
    for (let limit = scale * 10; rounded >= limit; limit *= 10) length++;
    const key = 2 * length + Number(isNegative);
    if (layouts[key] === undefined) layouts[key] = layoutOf(intl, isNegative, length, decimals);
    const layout = layouts[key];
    if (!layout) return format(value);
    const { codes, places } = layout;
    for (let at = 0, rest = rounded; at < length; at++) {
      const next = Math.floor(rest / 10);
      codes[places[at] as number] = (ZERO + rest - next * 10) | 0;
      rest = next;
    }
    return String.fromCharCode(...codes);
  };
}
