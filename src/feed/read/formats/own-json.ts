// Follows the paths of the option `fields` through an item of JSON Feed. JSON has no attributes, so `@name` in a path
// means a member too.
import { isRecord } from '../../../base/options.js';
import type { OwnFields } from '../own-fields.js';
import type { OwnPath, PathName } from '../own-paths.js';
import type { Repairs } from '../repairs.js';
import { cleanText } from '../text-window.js';

const DEEPEST_SURVEYED = 6;

/** `exactly` reads the item again with its long numbers as strings, since JSON.parse rounds them. */
export function pickFromJSON(item: unknown, exactly: () => unknown, own: OwnFields, repairs: Repairs): void {
  let exact: unknown;
  for (const path of own.paths) {
    let values = valuesAt(item, path);
    if (values.some(isRounded)) {
      exact ??= exactly();
      values = valuesAt(exact, path);
    }
    for (const value of values) if (own.wants(path)) own.offer(path, cleanText(textOf(value), repairs).trim());
  }
  if (own.isSurveying) survey(item, [], own);
}

const isRounded = (value: unknown): boolean => Number.isInteger(value) && !Number.isSafeInteger(value);

function textOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function valuesAt(item: unknown, { steps, attribute }: OwnPath): unknown[] {
  let values = [item];
  for (const step of steps) {
    values = membersOf(values, step).filter((member) =>
      step.conditions.every(({ attribute, value }) => membersOf([member], attribute).map(textOf).includes(value)),
    );
  }
  return attribute ? membersOf(values, attribute) : values;
}

/**
 * The values of a member. An array gives each of its entries, as repeated elements do in XML. A dotted name leads into
 * nested objects, unless a key has that very name.
 */
function membersOf(owners: unknown[], { written }: PathName): unknown[] {
  const inside = (values: unknown[], key: string): unknown[] =>
    values.flatMap((value) => (isRecord(value) && Object.hasOwn(value, key) ? value[key] : []));
  const members = inside(owners, written);
  return members.length > 0 ? members : written.split('.').reduce(inside, owners);
}

function survey(value: unknown, keys: string[], own: OwnFields): void {
  if (Array.isArray(value)) for (const entry of value) survey(entry, keys, own);
  else if (!isRecord(value)) {
    if (textOf(value).trim() !== '') own.survey(keys.join('.'));
  } else if (keys.length < DEEPEST_SURVEYED) {
    for (const [key, member] of Object.entries(value)) survey(member, [...keys, key], own);
  }
}
