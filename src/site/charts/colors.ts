import { describeValue, RowloomError } from '../../base/errors.js';
import { isBlank, numberOf } from './axes.js';
import type { Layer, Row } from './settings.js';

/** Each has a contrast of 3:1 on white and on near-black. A style sheet can set `--chart-1` and so on. */
export const COLORS = '#3b7dd8 #d9730d #2a9d6f #d6456b #8e6bd6 #1597a8 #a8850a #c45ab8 #7d8590 #a56a4a'
  .split(' ')
  .map((color, index) => `var(--chart-${index + 1}, ${color})`);

/** For what has no colour of its own: a NULL in `row-color`, or several things in one. */
export const NEUTRAL = 'var(--chart-other, #949494)';

/** The colour that a layer's `row-color` picks for a row. Numbers wrap around the palette, so any id works. */
export function pickedColor({ color, position }: Layer, row: Row): string | undefined {
  if (!color) return undefined;
  const value = color.read(row);
  if (isBlank(value)) return NEUTRAL;
  const number = typeof value === 'boolean' ? Number(value) : numberOf(value);
  if (number !== undefined && Number.isInteger(number)) return COLORS.at((number - 1) % COLORS.length);
  const problem = `row-color needs whole numbers, but the column "${color.name}" holds ${describeValue(value)}.`;
  const advice = 'Select an id, or a number from 1 to 10, and set --chart-1 to --chart-10 in a style sheet.';
  throw new RowloomError('VALUE', `${problem} ${advice}`, { position });
}

/** Fills each gap in `picked` with the next colour that is in neither `picked` nor `taken`. */
export function withFreeColors(picked: readonly (string | undefined)[], taken: readonly string[] = []): string[] {
  const free = COLORS.filter((color) => !picked.includes(color) && !taken.includes(color));
  return picked.map((color) => color ?? free.shift() ?? NEUTRAL);
}
