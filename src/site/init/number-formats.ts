// How the numbers of a column are shown.

import { currencyCode } from '../../base/currencies.js';
import type { CatalogColumn } from '../../db/catalog.js';
import type { SqlValue } from '../../db/driver.js';
import type { Unit } from '../../db/units.js';
import type { Column, Format } from './model.js';
import { wordsOf } from './names.js';

/** A double's noise, such as the 4 that ends 0.1 + 0.2, lies beyond this decimal. */
const TRUE_DECIMALS = 9;
/** The most that `row-format` takes. */
const MOST_DECIMALS = 20;

const MONEY_WORDS = 'price|amount|total|cost|revenue|salary|balance|fee|profit';
const MONEY = new RegExp(String.raw`\b(?:${MONEY_WORDS})\b`, 'i');
/** Numbers that are names, and take no separators. */
const NUMBERING = /\b(?:id|year|zip|code|no|number|phone|port|postcode|isbn|key)$|^year\b/i;
const MEASURES =
  'n|count|quantity|qty|sum|stock|units|sales|budget|income|population|size|bytes|length|weight|area|distance|' +
  'views|visits|votes|points|(?:milli)?seconds|minutes|hours';
const QUANTITY = new RegExp(String.raw`\b(?:${MONEY_WORDS}|${MEASURES})$|^(?:total|num|number of) `, 'i');

/** Numbers that were loaded with a unit show with it. A sign that names no one currency goes into the heading. */
function unitFormatOf({ sign, decimals: [least, most] }: Unit): Format {
  if (sign === '%') return { name: 'percent', decimals: [least, most] };
  const [code, digits] = [currencyCode(sign), Math.max(2, most)];
  // Whole amounts show without cents, unless a later row has some.
  return { name: code ? `currency ${code}` : 'number', decimals: [most === 0 ? 0 : digits, digits] };
}

/** Undefined for numbers that show as they are stored. */
export function numberFormatOf({ name, holds, unit }: CatalogColumn, values: readonly SqlValue[]): Format | undefined {
  if (unit) return unitFormatOf(unit);
  const words = wordsOf(name);
  if (NUMBERING.test(words)) return undefined;
  const hasFractions = values.some((value) => Number(value) % 1);
  const isMoney = holds.scale === 2 || (MONEY.test(words) && hasFractions);
  const hasOnlyCents = values.every(
    (value) => Math.abs(Number(value) - Number(Number(value).toFixed(2))) < 10 ** -TRUE_DECIMALS,
  );
  if (isMoney && hasOnlyCents) return { name: 'number', decimals: [2, 2] };
  // The values cannot tell an invoice's number from a count. If in doubt, omit the separators, which suits both.
  return hasFractions || holds.scale || QUANTITY.test(words) ? { name: 'number' } : undefined;
}

/** The value of a column's `row-format`. With `isExact` it has every decimal, and not only those of the first rows. */
export function formatText({ format, holds }: Column, isExact: boolean): string | undefined {
  if (!format?.decimals) return format?.name;
  const [least, usual] = format.decimals;
  const most = isExact ? Math.min(MOST_DECIMALS, Math.max(usual, TRUE_DECIMALS, holds.scale ?? 0)) : usual;
  return `${format.name} ${least === most ? most : `${least}-${most}`}`;
}
