// Where the rows of a JSON object are, judged from as much of it as has been read. It reads no text itself.
import { isArray, isObject, type Json, type JsonArray, type JsonObject, jsonArray } from '../../formats/json/value.js';

type Member = JsonObject['entries'][number];

/** An object, or the start of a long one. Then its last member may be cut short too. */
export interface Preview {
  object: JsonObject;
  isWhole: boolean;
}

export type Shape =
  /** The items of one member's array. */
  | { kind: 'array'; key: string }
  /** Further inside one member. */
  | { kind: 'envelope'; key: string }
  /** A row for each member, whose key is the row's id. */
  | { kind: 'keyed' }
  /** A column for each member. */
  | { kind: 'columns' }
  /** The object is one row. */
  | { kind: 'record' };

/** The keys under which services put what was asked for. */
const PAYLOAD = /^(?:data|results?|items|rows|records|values?|response|payload|hits|docs|entries|list|d|_embedded)$/i;
const COLUMN_NAMES = /^(?:columns|cols|fields|headers?|meta|column_?(?:names|headers))$/i;
const DESCRIPTION = /^(?:_?meta(?:data)?|schema|_?links|include[ds]|errors?)$/i;
const IDENTITY = /^(?:\w*_id|id|uuid|\w*name|title|type|email)$/i;
const PAGING = /count|total|page|next|prev|cursor|offset|limit|status|success|^ok$|message|error/i;
const MOST_DEPTH = 8;

export const isPayloadKey = (key: string): boolean => PAYLOAD.test(key);

export const isContainer = (value: Json | undefined): boolean => isArray(value) || isObject(value);
const keysOf = ({ entries }: JsonObject): string[] => entries.map(([key]) => key);
const areNumbered = (keys: readonly string[]): boolean => keys.every((key) => /^-?\d/.test(key));
export const memberOf = ({ entries }: JsonObject, name: string): Json | undefined =>
  entries.find(([key]) => key === name)?.[1];

const numberAsText = (value: Json | undefined): Json | undefined =>
  typeof value === 'object' && value?.kind === 'number' ? value.text : value;

function nameOf(column: Json): Json | undefined {
  return isObject(column) ? ['name', 'label', 'title', 'id'].map((key) => memberOf(column, key)).find(Boolean) : column;
}

/** The member that names the columns of the rows under `rowsKey`, as a list of names or of objects that have one. */
export function namesIn(members: readonly Member[], rowsKey: string): { key: string; names: string[] } | undefined {
  for (const [key, value] of members) {
    if (key === rowsKey || !COLUMN_NAMES.test(key) || !isArray(value) || value.items.length === 0) continue;
    // pandas numbers the columns that have no names.
    const names = value.items.map(nameOf).map(numberAsText);
    if (names.every((name) => typeof name === 'string')) return { key, names };
  }
  return undefined;
}

/** Whether the members are objects with mostly the same keys. */
function areAlike(members: readonly Member[]): boolean {
  const objects = members.map(([, value]) => value).filter((value) => value !== null);
  if (objects.length === 0 || !objects.every(isObject)) return false;
  const counts = new Map<string, number>();
  const keys = objects.flatMap(({ entries }) => entries.map(([key, value]) => `${isContainer(value)} ${key}`));
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  const shared = keys.filter((key) => (counts.get(key) as number) > 1);
  return keys.length > 0 && shared.length * 2 >= keys.length;
}

/** How many types the values have, nulls aside. */
const typeCount = (values: readonly (Json | undefined)[]): number =>
  new Set(values.flatMap((value) => (value === null ? [] : [typeof value === 'object' ? value.kind : typeof value])))
    .size;

/** Whether each member is a column by the labels of its rows, as pandas writes by default, and not a record. */
function areLabelledColumns({ object, isWhole }: Preview): boolean {
  const columns = object.entries.map(([, value]) => value);
  if (!columns.every(isObject) || columns.length === 0) return false;
  const labels = keysOf(columns[0] as JsonObject);
  const hasLabels = ({ entries }: JsonObject, at: number): boolean =>
    entries.every(([key], row) => key === labels[row]) &&
    (entries.length === labels.length || (!isWhole && at === columns.length - 1));
  if (labels.length === 0 || !columns.every(hasLabels)) return false;
  const values = columns.map(({ entries }) => entries.map(([, value]) => value));
  if (columns.length === 1 && values.flat().some(isContainer)) return false;
  if (areNumbered(labels)) return !areNumbered(keysOf(object)) || labels[0] === '0';
  return values.every((column) => typeCount(column) <= 1) && typeCount(values.flat()) > 1;
}

function areListedColumns({ object: { entries }, isWhole }: Preview): boolean {
  const lists = entries.map(([, value]) => value);
  if (!isWhole || lists.length < 2 || !lists.every(isArray)) return false;
  const length = lists[0]?.items.length;
  return length !== 0 && lists.every(({ items }) => items.length === length && !isObject(items[0]));
}

/** Whether the members other than `key` only describe the response, as a count or a link to the next page does. */
const onlyWraps = (members: readonly Member[], key: string): boolean =>
  members.every(([name]) => name === key || PAGING.test(name) || DESCRIPTION.test(name));

/** The key of the array of rows. `isRecord` if the object has an id or a name, and so is more likely a row itself. */
function arrayKey({ object: { entries }, isWhole }: Preview, isRecord: boolean, depth: number): string | undefined {
  const all = entries.filter((member): member is [string, JsonArray] => isArray(member[1]));
  const names = namesIn(entries, '')?.key;
  const mayHaveRows = all.some(([key, { items }]) => key !== names && (isContainer(items[0]) || isPayloadKey(key)));
  const isNamed = mayHaveRows || (!isWhole && entries.at(-1)?.[0] !== names);
  const arrays = all.filter(([key]) => key !== names || !isNamed);
  const best = (test: (first: Json | undefined, key: string) => boolean): string | undefined => {
    const keys = arrays.filter(([key, { items }]) => test(items[0], key)).map(([key]) => key);
    return keys.find(isPayloadKey) ?? keys[0];
  };
  const areEmpty = all.every(([, { items }]) => items.length === 0);
  if (names !== undefined && mayHaveRows) return best(isContainer) ?? best((first) => first === undefined);
  return (
    best((first, key) => isObject(first) && (depth === 0 || !isRecord || isPayloadKey(key))) ??
    best((first, key) => isArray(first) && (!isRecord || !isWhole || isPayloadKey(key))) ??
    best(
      (first, key) =>
        first === undefined && ((isPayloadKey(key) && !isRecord && areEmpty) || (depth === 0 && all.length === 1)),
    ) ??
    best((_, key) => isWhole && (entries.length === 1 || (isPayloadKey(key) && onlyWraps(entries, key))))
  );
}

/** If `key` only describes the answer, as `errors` does, the key of the empty array that would have held the rows. */
export function emptyRowsKey({ entries }: JsonObject, key: string): string | undefined {
  const isEmpty = (value: Json): boolean => value === null || (isArray(value) && value.items.length === 0);
  return DESCRIPTION.test(key) ? entries.find(([name, value]) => isPayloadKey(name) && isEmpty(value))?.[0] : undefined;
}

/** A preview of one member of a previewed object, if that member is an object too. */
export function previewOfMember({ object, isWhole }: Preview, key: string): Preview | undefined {
  const inner = memberOf(object, key);
  return isObject(inner) ? { object: inner, isWhole: isWhole || object.entries.at(-1)?.[0] !== key } : undefined;
}

function envelopeKey(preview: Preview, isRecord: boolean, depth: number): string | undefined {
  const { entries } = preview.object;
  const keys = entries.flatMap(([key, value], at) => {
    if (!isObject(value) || DESCRIPTION.test(key) || (isRecord && !isPayloadKey(key))) return [];
    const isWhole = preview.isWhole || at < entries.length - 1;
    // The rows of a long object are in its long member.
    if (!preview.isWhole && isWhole) return [];
    const { kind } = shapeOf({ object: value, isWhole }, depth + 1);
    // A billing and a shipping address are parts of one record.
    const isPart = kind === 'keyed' && value.entries.length < 4 && !isPayloadKey(key) && !onlyWraps(entries, key);
    return kind === 'record' || isPart ? [] : [key];
  });
  return keys.find(isPayloadKey) ?? (keys.length === 1 ? keys[0] : undefined);
}

/** Where an object's rows are. If the preview is partial, `record` means only that no rows have been found so far. */
export function shapeOf(preview: Preview, depth = 0): Shape {
  const { object, isWhole } = preview;
  const { entries } = object;
  const isRecord = entries.some(([key, value]) => IDENTITY.test(key) && !isContainer(value));
  const key = arrayKey(preview, isRecord, depth);
  const first = key === undefined ? undefined : (memberOf(object, key) as JsonArray).items[0];
  const isGrid = isArray(first) && namesIn(entries, key as string) !== undefined;
  if (!isGrid && areListedColumns(preview)) return { kind: 'columns' };
  if (key !== undefined) return { kind: 'array', key };
  const isWrapped = entries.some(([name]) => isPayloadKey(name) || DESCRIPTION.test(name));
  if (areLabelledColumns(preview) && (entries.length > 1 || (isWhole && !isWrapped))) return { kind: 'columns' };
  if (entries.length > 1 && areAlike(entries) && !(isWrapped && entries.length < 4)) return { kind: 'keyed' };
  // Counts by day, or lists by id. Inside a long object, this may yet prove to be the first of several columns.
  if (entries.length > 1 && areNumbered(keysOf(object)) && (isWhole || depth === 0)) return { kind: 'keyed' };
  const inner = depth < MOST_DEPTH ? envelopeKey(preview, isRecord, depth) : undefined;
  if (inner !== undefined) return { kind: 'envelope', key: inner };
  const [[onlyKey = '', only] = []] = entries;
  const isOneById = isWhole && entries.length === 1 && isObject(only) && /\d/.test(onlyKey);
  return { kind: isOneById ? 'keyed' : 'record' };
}

/** The name for the column that keeps the keys of records. */
export function idColumnOf({ entries }: JsonObject): string {
  const used = new Set(
    entries.flatMap(([, value]) => (isObject(value) ? keysOf(value) : [])).map((key) => key.toLowerCase()),
  );
  return used.has('id') ? 'key' : 'id';
}

/** One member of an object whose shape is `keyed`, as a record. */
export function keyedRecord(idColumn: string, [key, value]: Member): JsonObject {
  const members: Member[] = isObject(value) ? value.entries : value === null ? [] : [['value', value]];
  return { kind: 'object', entries: [[idColumn, key], ...members] };
}

/** Whether these labels only count the rows from 0, and so say nothing. */
export const areRowNumbers = (labels: readonly Json[]): boolean =>
  labels.every((label, row) => numberAsText(label) === String(row));

/** The names, and then the rows, of an object whose shape is `columns`. */
export function* transposed({ entries }: JsonObject): Iterable<JsonArray> {
  const [first] = entries.map(([, value]) => value);
  const labels = isObject(first) && !areRowNumbers(keysOf(first)) ? keysOf(first) : undefined;
  const columns = entries.map(([, value]) =>
    isObject(value) ? value.entries.map(([, cell]) => cell) : (value as JsonArray).items,
  );
  if (labels) columns.unshift(labels);
  yield jsonArray([...(labels ? ['index'] : []), ...entries.map(([key]) => key)]);
  for (let row = 0; row < (columns[0] as Json[]).length; row++)
    yield jsonArray(columns.map((cells) => cells[row] ?? null));
}

/** `record` with the members of its object `key` in that object's place. */
export function lifted(record: Json, key: string): Json {
  if (!isObject(record)) return record;
  const entries = record.entries.flatMap((member): Member[] =>
    member[0] !== key ? [member] : isObject(member[1]) ? member[1].entries : member[1] === null ? [] : [member],
  );
  return { ...record, entries };
}
