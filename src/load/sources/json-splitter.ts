// Finds the records of a JSON file of any size, and parses one at a time.
//
// The walk over the outer arrays and objects is a generator. It yields each record, and `undefined` when it has run out
// of text. A preview of the outer object tells its shape. Only rows that are stored by column are held in memory.
import { RowloomError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { didYouMean } from '../../base/suggest.js';
import { jsonError } from '../../formats/json/parse.js';
import {
  isArray,
  isObject,
  type Json,
  type JsonArray,
  type JsonObject,
  jsonArray,
  jsonObject,
} from '../../formats/json/value.js';
import { JsonCursor, type JsonRecord } from './json-cursor.js';
import {
  areRowNumbers,
  emptyRowsKey,
  idColumnOf,
  isPayloadKey,
  keyedRecord,
  lifted,
  memberOf,
  namesIn,
  type Preview,
  previewOfMember,
  shapeOf,
  transposed,
} from './json-shapes.js';
import { listed } from './listed.js';

/** A row, or with `isNames` the array that names the columns of the arrays after it. */
export type JsonRow = JsonRecord & { isNames?: boolean };

export interface SplitterSettings {
  file: string;
  limits: Limits;
  /** Whether each outer value is known to be a record, as in JSON Lines. */
  isLines: boolean;
  /** The key of the array of rows, with dots between nested keys. */
  rows: string | undefined;
  warn: (warning: string) => void;
}

type Walk<Result = void> = Generator<JsonRow | undefined, Result>;
type Members = JsonObject['entries'];

/** What a walk through one object has found. */
interface Search {
  /** The keys that lead to the object, each followed by a dot. */
  trail: string;
  preview: Preview;
  /** The members that were passed before any rows. */
  passed: Members;
  /** The keys of the members that are of no use. */
  others: string[];
  chosen?: string;
}

export const ONE_ROW = 'It holds one object, which became one row. --rows KEY names an array in it, or an object.';

export class JsonSplitter {
  readonly #settings: SplitterSettings;
  readonly #cursor: JsonCursor;
  readonly #walk = this.#document();

  constructor(settings: SplitterSettings) {
    this.#settings = settings;
    this.#cursor = new JsonCursor(settings);
  }

  /** The line on which the text so far ends. */
  get lastLine(): number {
    return this.#cursor.lastLine;
  }

  /** The records that `piece` completes. */
  *read(piece: string, isLast: boolean): Iterable<JsonRow> {
    this.#cursor.append(piece, isLast);
    for (let { value } = this.#walk.next(); value; { value } = this.#walk.next()) yield value;
  }

  *#document(): Walk {
    const { isLines, rows, warn } = this.#settings;
    const cursor = this.#cursor;
    const first = yield* cursor.peek();
    if (isLines || (first === '{' && rows === '.')) return yield* this.#lines();
    if (first === '{') {
      const preview = yield* cursor.preview();
      if (rows === undefined && preview.isFollowed) return yield* this.#lines();
      if (rows === undefined && preview.isWhole && shapeOf(preview).kind === 'record') {
        if (preview.object.entries.some(([, member]) => isObject(member))) warn(ONE_ROW);
        return yield* this.#lines();
      }
      yield* this.#object(preview, rows, '');
    } else if (first !== '[') yield* cursor.expected('an array or an object');
    else if (rows === undefined) yield* this.#items();
    else throw this.#noRows(`The outer value is an array, so it has no key "${rows}". Leave out --rows.`);
    if ((yield* cursor.peek()) === undefined) return;
    throw jsonError('more follows the end of the value. If each line is a row, pass --from jsonl.', cursor.position);
  }

  *#lines(): Walk {
    const cursor = this.#cursor;
    for (let first = yield* cursor.peek(); first !== undefined; first = yield* cursor.peek()) {
      // An ordinary array of rows is often saved under the name of JSON Lines.
      if (first === '[' && (yield* cursor.firstInside()) === '{') yield* this.#items();
      else yield yield* cursor.value();
    }
  }

  *#items(change?: (value: Json, index: number) => Json): Walk {
    const cursor = this.#cursor;
    cursor.enter();
    for (let index = 0; yield* cursor.hasNext(']', index === 0); index++) {
      const record = yield* cursor.value();
      yield change ? { value: change(record.value, index), line: record.line } : record;
    }
  }

  /** Walks an object for its rows: those at `path`, or else those that its shape shows. */
  *#object(preview: Preview, path: string | undefined, trail: string): Walk {
    const cursor = this.#cursor;
    const { line } = cursor.position;
    const shape = path === undefined ? shapeOf(preview, trail === '' ? 0 : 1) : undefined;
    if (shape?.kind === 'keyed') return yield* this.#keyed(idColumnOf(preview.object), trail);
    if (shape?.kind === 'record' && preview.isWhole) return yield yield* cursor.value();
    const wanted = shape && 'key' in shape ? shape.key : undefined;
    const empty = wanted && emptyRowsKey(preview.object, wanted);
    if (empty)
      throw this.#noRows(`"${trail}${empty}" is empty, but "${trail}${wanted}" is not. Choose one with --rows.`);
    const search: Search = { trail, preview, passed: [], others: [] };
    cursor.enter();
    for (let isFirst = true; yield* cursor.hasNext('}', isFirst); isFirst = false) {
      const key = yield* cursor.key();
      const opening = yield* cursor.peek();
      const isOnPath = path === undefined ? key === wanted : key === path || path.startsWith(`${key}.`);
      const mayBeRows = path === undefined && opening === '[' && shape?.kind !== 'columns';
      if (
        isOnPath ? opening === '[' || opening === '{' : mayBeRows && (yield* this.#alsoHoldsRows(key, search, wanted))
      ) {
        yield* this.#member(key, path?.slice(key.length + 1) || undefined, search, path !== undefined);
        continue;
      }
      const { value } = yield* cursor.value();
      if (search.chosen === undefined) search.passed.push([key, value]);
      search.others.push(key);
    }
    const { chosen, passed, others } = search;
    if (path === undefined && chosen === undefined) yield* this.#parsed(jsonObject(passed), trail, line);
    else if (path === undefined) this.#warnOfOthers(search);
    else if (chosen === undefined) {
      throw this.#noRows(
        `There is no array at "${path}". The keys here are ${listed(others)}.${didYouMean(path, others)}`,
      );
    }
  }

  /** Whether an array that the preview did not point to holds rows all the same. */
  *#alsoHoldsRows(key: string, { chosen, preview }: Search, wanted: string | undefined): Walk<boolean> {
    const first = yield* this.#cursor.firstInside();
    if (namesIn(preview.object.entries, '')?.key === key) return false;
    if ((chosen ?? wanted) === undefined) return first === '{' || first === '[';
    return first === '{' && chosen !== undefined && (!isPayloadKey(chosen) || isPayloadKey(key));
  }

  /** Walks the member that holds the rows. In an array, `rest` names an object whose keys become columns too. */
  *#member(key: string, rest: string | undefined, search: Search, isAsked: boolean): Walk {
    const { preview, trail, chosen } = search;
    const cursor = this.#cursor;
    if (chosen !== undefined) {
      throw this.#noRows(`Both "${trail}${chosen}" and "${trail}${key}" hold rows. Choose one with --rows.`);
    }
    search.chosen = key;
    if ((yield* cursor.peek()) === '{') {
      const inner = previewOfMember(preview, key);
      return yield* this.#object(inner?.isWhole ? inner : yield* cursor.preview(), rest, `${trail}${key}.`);
    }
    const first = yield* cursor.firstInside();
    if (rest !== undefined && first !== ']') return yield* this.#items(this.#lifter(rest, trail + key));
    const members = [...search.passed, ...preview.object.entries];
    const header = namesIn(members, key);
    if (!isAsked && key === 'features' && members.some(([, value]) => value === 'FeatureCollection')) {
      this.#settings.warn(`Each feature is a row. --rows ${trail}features.properties gives each property a column.`);
    }
    if (!header || first === '{') return yield* this.#items();
    // pandas keeps the labels of the rows apart from them.
    const index = memberOf(jsonObject(search.passed), 'index');
    if (isArray(index)) search.others = search.others.filter((other) => other !== 'index');
    const labels = isArray(index) && !areRowNumbers(index.items) ? index.items : undefined;
    yield {
      value: jsonArray([...(labels ? ['index'] : []), ...header.names]),
      line: cursor.position.line,
      isNames: true,
    };
    yield* this.#items(labels && ((row, at) => (isArray(row) ? jsonArray([labels[at] ?? null, ...row.items]) : row)));
  }

  #lifter(key: string, path: string): (value: Json, index: number) => Json {
    return (value, index) => {
      if (index > 0 || (isObject(value) && memberOf(value, key) !== undefined)) return lifted(value, key);
      const keys = isObject(value) ? value.entries.map(([name]) => name) : [];
      throw this.#noRows(`The first item of "${path}" has no key "${key}".${didYouMean(key, keys)}`);
    };
  }

  *#keyed(idColumn: string, trail: string): Walk {
    const cursor = this.#cursor;
    this.#warnOfKeys(trail, `became a row, and is kept in the column "${idColumn}"`);
    cursor.enter();
    for (let isFirst = true; yield* cursor.hasNext('}', isFirst); isFirst = false) {
      const key = yield* cursor.key();
      const { value, line } = yield* cursor.value();
      yield { value: keyedRecord(idColumn, [key, value]), line };
    }
  }

  /** The rows of an object that showed none until all of it had been parsed. */
  *#parsed(object: JsonObject, trail: string, line: number): Walk {
    const preview = { object, isWhole: true };
    const shape = shapeOf(preview);
    const others = object.entries.map(([key]) => key);
    if (shape.kind === 'record') {
      throw this.#noRows(`None of the keys ${listed(others)} holds an array of objects. Name one with --rows.`);
    }
    if (shape.kind === 'columns') {
      this.#warnOfKeys(trail, 'was read as a column of values');
      let count = 0;
      for (const value of transposed(object)) yield { value, line, isNames: count++ === 0 };
    } else if (shape.kind === 'keyed') {
      const idColumn = idColumnOf(object);
      this.#warnOfKeys(trail, `became a row, and is kept in the column "${idColumn}"`);
      for (const member of object.entries) yield { value: keyedRecord(idColumn, member), line };
    } else {
      const inner = memberOf(object, shape.key) as JsonArray | JsonObject;
      if (isObject(inner)) yield* this.#parsed(inner, `${trail}${shape.key}.`, line);
      else for (const value of inner.items) yield { value, line };
      this.#warnOfOthers({ trail, preview, others, passed: [], chosen: shape.key });
    }
  }

  #warnOfKeys(trail: string, outcome: string): void {
    const where = trail === '' ? '' : ` of "${trail.slice(0, -1)}"`;
    this.#settings.warn(`Each key${where} ${outcome}. --rows . makes one row of it all.`);
  }

  #warnOfOthers({ trail, chosen, others, passed, preview }: Search): void {
    const names = namesIn([...passed, ...preview.object.entries], chosen as string)?.key;
    const ignored = others.filter((key) => key !== chosen && key !== names);
    if (ignored.length === 0) return;
    this.#settings.warn(
      `The rows were taken from "${trail}${chosen}", and ${listed(ignored)} left out. --rows KEY names another array.`,
    );
  }

  #noRows(message: string): RowloomError {
    return new RowloomError('PARSE', message, { position: { file: this.#settings.file } });
  }
}
