// Reads from a query's text which keys its JSON columns have, for a check that runs no query. A wrong answer would
// become a false warning, so an expression counts only if all of it has one of the forms below.
import type { Dialect } from '../traits.js';
import { clausesOf, foldedTokens, fromList, selectList, splitAtCommas, upTo } from './clauses.js';
import { nameOf } from './mentions.js';
import { isName, storedName, type Token, unquoted } from './scanner.js';
import { parseStatement } from './statement.js';

/** Every key that an object can have, each with the keys of its value if known. A list has the keys of its entries. */
export type JSONKeys = ReadonlyMap<string, JSONKeys | undefined>;

/** What an expression yields. `empty` is NULL, or a list or an object with nothing in it. */
type Value = { kind: 'object' | 'list'; keys: JSONKeys } | { kind: 'empty'; keys?: undefined } | undefined;

type Tokens = readonly Token[];

/** What a function does with its arguments. */
type Role = 'pairs' | 'labelledPairs' | 'aggregate' | 'array' | 'same' | 'cast' | 'coalesce';

const COMMON = { cast: 'cast', coalesce: 'coalesce', json_array: 'array' } as const;

/** Under another dialect, the same name would be a function of the user's own. */
const ROLES: Record<Dialect, Readonly<Record<string, Role>>> = {
  sqlite: {
    ...COMMON,
    ...{ json_object: 'pairs', jsonb_object: 'pairs', json_group_array: 'aggregate', jsonb_group_array: 'aggregate' },
    ...{ json: 'same', jsonb: 'same', ifnull: 'coalesce' },
  },
  postgres: {
    ...COMMON,
    // With commas between its arguments, json_object takes arrays here, and so does jsonb_object.
    ...{ json_build_object: 'pairs', jsonb_build_object: 'pairs', json_object: 'labelledPairs' },
    ...{ json_agg: 'aggregate', jsonb_agg: 'aggregate', json_arrayagg: 'aggregate' },
    ...{ json_build_array: 'array', jsonb_build_array: 'array' },
    ...{ json: 'same', to_json: 'same', to_jsonb: 'same', row_to_json: 'same' },
  },
  mysql: { ...COMMON, json_object: 'pairs', json_arrayagg: 'aggregate', ifnull: 'coalesce' },
};

const EMPTY: Value = { kind: 'empty' };
const JSON_TYPES = /^(?:jsonb?|text|char)$/;
const AFTER_AGGREGATED = /^(?:order|limit|returning|absent|null)$/;
/** What may follow a call, where `n` is a name. */
const AFTER_CALL = /^(?:filter \( ?)?(?:over [(n])?$/;
const DEEPEST = 100;
/** PostgreSQL cuts a longer name short. */
const LONGEST_NAME_BYTES = 63;

/** The SQL that some tokens were scanned from, and the row name that is in scope there. */
interface Place {
  sql: string;
  dialect: Dialect;
  depth: number;
  /** The subquery that is all of the FROM clause, whose name stands for its whole row. */
  row?: { name: string; keys: JSONKeys } | undefined;
}

const isStar = (item: Tokens): boolean =>
  item.some(({ text }, at) => text === '*' && (item[at - 1]?.text ?? '.') === '.');

function inside(bracket: Token, place: Place): [Tokens, Place] {
  const sql = place.sql.slice(bracket.start + 1, bracket.end - 1);
  return [foldedTokens(sql, place.dialect), { ...place, sql, depth: place.depth + 1 }];
}

/** The text of a lone string. What a backslash or a double quote means depends on the server's settings. */
function stringIn(tokens: Tokens, { sql }: Place): string | undefined {
  const [token] = tokens;
  if (token?.kind !== 'literal' || tokens.length > 1) return undefined;
  const text = sql.slice(token.start, token.end);
  return text.startsWith("'") && !text.includes('\\') ? unquoted({ ...token, text }) : undefined;
}

function objectOf(members: (readonly [key: string | undefined, value: Tokens])[], place: Place): Value {
  const keys = new Map<string, JSONKeys | undefined>();
  for (const [key, value] of members) {
    if (key === undefined) return undefined;
    // Databases differ in which value a repeated key keeps.
    keys.set(key, keys.has(key) ? undefined : valueIn(value, place)?.keys);
  }
  return { kind: 'object', keys };
}

function callValue(role: Role, tokens: Tokens, place: Place): Value {
  const items = tokens.length === 0 ? [] : splitAtCommas(tokens);
  switch (role) {
    case 'pairs': {
      const keys = items.filter((_, at) => at % 2 === 0);
      return objectOf(
        keys.map((key, at) => [stringIn(key, place), items[2 * at + 1] ?? []]),
        place,
      );
    }
    case 'labelledPairs': {
      const keyOf = (item: Tokens): string | undefined =>
        /^(?:value|:)$/.test(item[1]?.text ?? '') ? stringIn(item.slice(0, 1), place) : undefined;
      return objectOf(
        items.map((item) => [keyOf(item), item.slice(2)]),
        place,
      );
    }
    case 'aggregate': {
      const argument = upTo(AFTER_AGGREGATED, tokens).slice(tokens[0]?.text === 'distinct' ? 1 : 0);
      const entry = valueIn(argument, place);
      return entry?.kind === 'object' ? { kind: 'list', keys: entry.keys } : undefined;
    }
    case 'array':
      return items.length === 0 ? EMPTY : undefined;
    case 'same':
      return valueIn(tokens, place);
    case 'cast':
      return castValue('as', tokens, place);
    case 'coalesce': {
      const filled = items.map((item) => valueIn(item, place)).filter((value) => value !== EMPTY);
      return filled.length === 1 ? filled[0] : undefined;
    }
  }
}

function castValue(operator: string, tokens: Tokens, place: Place): Value {
  const keepsJSON = tokens.at(-2)?.text === operator && JSON_TYPES.test(tokens.at(-1)?.text ?? '');
  return keepsJSON ? valueIn(tokens.slice(0, -2), { ...place, depth: place.depth + 1 }) : undefined;
}

function bracketValue(bracket: Token, outer: Place): Value {
  const [tokens, place] = inside(bracket, outer);
  if (!/^(?:select|with)$/.test(tokens[0]?.text ?? '')) return valueIn(tokens, place);
  const [[item = [], ...others], within] = readSelect(place);
  return others.length === 0 ? valueIn(splitAlias(item).value, within) : undefined;
}

function valueIn(tokens: Tokens, place: Place): Value {
  const [first, second, ...rest] = tokens;
  if (!first || place.depth > DEEPEST) return undefined;
  if (tokens.at(-2)?.text === '::') return castValue('::', tokens, place);
  if (first.kind === 'word' && second?.text === '(') {
    const roles = ROLES[place.dialect];
    const tail = rest.map((token, at) => (isName(token) && rest[at - 1]?.text === 'over' ? 'n' : token.text || "'"));
    if (!Object.hasOwn(roles, first.text) || !AFTER_CALL.test(tail.join(' '))) return undefined;
    return callValue(roles[first.text] as Role, ...inside(second, place));
  }
  if (second) return undefined;
  if (first.text === '(') return bracketValue(first, place);
  if (first.text === 'null' || /^(?:\[\]|\{\})$/.test(stringIn(tokens, place) ?? '')) return EMPTY;
  const { row, sql, dialect } = place;
  return isName(first) && row?.name === storedName(first, sql, dialect)
    ? { kind: 'object', keys: row.keys }
    : undefined;
}

/** An item of a select list. Without AS, a name is taken for an alias only where it follows a bracket. */
function splitAlias(item: Tokens): { value: Tokens; alias?: Token } {
  const [before, alias] = [item.at(-2)?.text, item.at(-1)];
  if (!isName(alias)) return { value: item };
  if (before === 'as') return { value: item.slice(0, -2), alias };
  const isBare = before === '(' && !/^(?:isnull|notnull|end)$/.test(alias.text);
  return isBare ? { value: item.slice(0, -1), alias } : { value: item };
}

/** The name that PostgreSQL gives to an item that has an alias, or that is only a column. */
function columnName(item: Tokens, { sql, dialect }: Place): string | undefined {
  const isColumn = item.every((token, at) => (at % 2 === 0 ? isName(token) : token.text === '.'));
  const last = splitAlias(item).alias ?? (isColumn ? item.at(-1) : undefined);
  if (!isName(last) || isStar(item) || /^(?:\d|(?:true|false|null)$)/.test(last.text)) return undefined;
  const name = storedName(last, sql, dialect);
  return Buffer.byteLength(name) > LONGEST_NAME_BYTES ? undefined : name;
}

/** Reads `(SELECT …) AS name`. Only PostgreSQL can use such a name as a value. */
function rowOf(from: Tokens, place: Place): Place['row'] {
  const { value, alias } = splitAlias(from);
  const [bracket] = value;
  const isSubquery = alias && bracket?.text === '(' && value.length === 1;
  if (place.dialect !== 'postgres' || !isSubquery || place.depth > DEEPEST) return undefined;
  const [items, within] = readSelect(inside(bracket, place)[1]);
  const keys = objectOf(
    items.map((item) => [columnName(item, within), splitAlias(item).value]),
    within,
  )?.keys;
  const name = storedName(alias, place.sql, place.dialect);
  // If the subquery has a column with its own name, PostgreSQL takes the name to mean that column and not the row.
  return keys && keys.size > 0 && !keys.has(name) ? { name, keys } : undefined;
}

/** The select list of the query at `place`, which is empty for a UNION or its like, and the place to read it in. */
function readSelect(place: Place): [Tokens[], Place] {
  const clauses = clausesOf(place.sql, place.dialect);
  return [selectList(clauses), { ...place, row: rowOf(fromList(clauses), place) }];
}

/**
 * For each of a query's result columns, the keys of the JSON in it, or undefined unless the query's text settles them.
 * `columns` are the names that the database gave when it described the query.
 */
export function jsonKeysOf(sql: string, dialect: Dialect, columns: readonly string[]): (JSONKeys | undefined)[] {
  if (parseStatement(sql, dialect).verb !== 'select') return columns.map(() => undefined);
  const [items, place] = readSelect({ sql, dialect, depth: 0 });
  const [firstStar, lastStar] = [items.findIndex(isStar), items.findLastIndex(isStar)];
  const surplus = columns.length - items.length;
  const itemAt = (column: number): Tokens | undefined => {
    if (firstStar < 0) return surplus === 0 ? items[column] : undefined;
    // A star stands for any number of columns, so the items behind the last one are counted from the end.
    return column < firstStar ? items[column] : column - surplus > lastStar ? items[column - surplus] : undefined;
  };
  return columns.map((name, column) => {
    const { value, alias } = splitAlias(itemAt(column) ?? []);
    const isThatColumn = alias ? nameOf(alias) === name.toLowerCase() : firstStar < 0;
    return isThatColumn ? valueIn(value, place)?.keys : undefined;
  });
}
