import { isDate } from 'node:util/types';
import { isoText } from '../../base/time.js';
import type { ParameterValue } from '../driver.js';
import { parameterError } from '../sql/parameters.js';
import { scan, type Token, unquoted } from '../sql/scanner.js';
import type { Key, Statement } from '../sql/statement.js';

// MySQL refuses 2026-01-02T03:04:05Z for a DATETIME column, while a text column should get exactly that.
// It does not say what type a parameter needs, so a write that binds a time finds its column here.

/** A column's lower-cased name, or its place in the table. */
type Column = string | number | undefined;

export interface TableColumn {
  name: string;
  type: string;
}

const UTC_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?Z$/;
const COMPARISON = /^([<>=!]|between)$/;

const nameOf = (token: Token | undefined): string | undefined =>
  token?.kind === 'quoted' ? unquoted(token).toLowerCase() : token?.text;

/** The column before `= ?`, `<= ?` or `BETWEEN ? AND ?`. */
function comparedColumn(tokens: Token[], parameter: number): Column {
  const start =
    tokens[parameter - 1]?.text === 'and' && tokens[parameter - 3]?.text === 'between' ? parameter - 2 : parameter;
  let at = start - 1;
  while (COMPARISON.test(tokens[at]?.text ?? '')) at--;
  return at < start - 1 ? nameOf(tokens[at]) : undefined;
}

function columnsOfPlaceholders({ sql, inserts }: Statement): Column[] {
  const tokens = [...scan(sql, 'mysql')];
  const listed: Column[] = [];
  const columns: Column[] = [];
  let part: 'head' | 'values' | 'select' | 'rest' = inserts ? 'head' : 'rest';
  let depth = 0;
  let place = 0;
  tokens.forEach((token, at) => {
    const { kind, text } = token;
    const listDepth = part === 'values' ? 1 : 0;
    if (text === '(') depth++;
    else if (text === ')') depth--;
    else if (text === ',') place = depth < listDepth ? 0 : place + Number(depth === listDepth);
    else if (kind === 'parameter') {
      const inList = part === 'values' || part === 'select';
      const whole = inList && depth === listDepth && /^([(,]|select)$/.test(tokens[at - 1]?.text ?? '');
      columns.push(whole ? (listed.length > 0 ? listed[place] : place) : comparedColumn(tokens, at));
    } else if (part === 'head' && depth === 1) listed.push(nameOf(token));
    else if (depth === 0 && part === 'head' && /^(values?|select)$/.test(text)) {
      [part, place] = [text === 'select' ? 'select' : 'values', 0];
    } else if (depth === 0 && /^(set|from|where|on)$/.test(text)) part = 'rest';
  });
  return columns;
}

const found = new WeakMap<Statement, Column[]>();

export const isTime = (value: ParameterValue): boolean =>
  isDate(value) || (typeof value === 'string' && value.length < 28 && UTC_TIME.test(value));

function timeText(value: Date | string, column: TableColumn | undefined, writes: boolean): string {
  const text = typeof value === 'string' ? value : isoText(value);
  const temporal = column ? /^(date|timestamp)/i.test(column.type) : writes && typeof value !== 'string';
  return temporal ? text.replace('T', ' ').slice(0, -1) : text;
}

/** The values for mysql2. `table` describes the table being written, where any value `isTime`. */
export function bindMysql(
  statement: Statement,
  values: readonly ParameterValue[],
  table: readonly TableColumn[] | undefined,
  integer: (value: number | bigint) => unknown,
): unknown[] {
  if (table && !found.has(statement)) found.set(statement, columnsOfPlaceholders(statement));
  const byName = new Map(table?.map((column) => [column.name.toLowerCase(), column]));
  return values.map((value, at) => {
    if (isTime(value)) {
      const column = found.get(statement)?.[at];
      const described = typeof column === 'number' ? table?.[column] : byName.get(column ?? '');
      return timeText(value as Date | string, described, table !== undefined);
    }
    if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? integer(value) : String(value);
    if (typeof value === 'number' && !Number.isFinite(value)) {
      throw parameterError(statement, statement.placeholders[at] as Key, 'is infinite, which MySQL cannot hold');
    }
    if (Number.isSafeInteger(value)) return integer(value as number);
    return ArrayBuffer.isView(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;
  });
}
