// Finds the place in a statement at which the database refused to compile it.
import type { Connection } from './connection.js';
import { type DriverError, driverError } from './errors.js';
import { bindPostgres } from './postgres/parameters.js';
import { nameOf } from './sql/mentions.js';
import { scan, type Token } from './sql/scanner.js';
import { parseStatement } from './sql/statement.js';

/** The tokens of a statement that may hold the mistake. */
interface Suspects {
  sql: string;
  tokens: readonly Token[];
}

const SQLITE_NAME = /^(?:no such [a-z ]+|ambiguous column name): "?(.+?)(?:" - .*)?$|function (\w+)\(\)|: (\w+)\(\)$/s;
const MYSQL_NAME = /'([^']+)'|(?:FUNCTION|PROCEDURE) (\S+)/;
const MYSQL_SYNTAX = 1064;

/** The first use of a name such as `total` or `sale.total`. A qualifier that the database added is left out. */
function usesName(name: string, { tokens }: Suspects): Token | undefined {
  const words = tokens.map((token) => (token.kind === 'literal' ? '' : nameOf(token)));
  const parts = name.toLowerCase().split('.');
  const spellings = [parts, parts.slice(-1), [name.toLowerCase()]];
  const isAt = (spelling: readonly string[], at: number): boolean =>
    !['.', 'as'].includes(words[at - 1] ?? '') && spelling.every((part, step) => words[at + 2 * step] === part);
  return spellings.map((spelling) => tokens.find((_, at) => isAt(spelling, at))).find(Boolean);
}

/** PostgreSQL counts characters in the text that it was sent, whose placeholders are spelt in another way. */
function postgresSlip({ position }: DriverError, { sql, tokens }: Suspects): Token | undefined {
  if (position === undefined) return undefined;
  const statement = parseStatement(sql, 'postgres');
  const sent = bindPostgres(statement, []).text;
  const offset = [...sent].slice(0, Number(position) - 1).join('').length;
  const placeholder = / \$\d+(?:::\w+)? /y;
  const written = [...scan(sql, 'postgres')].filter(({ kind }) => kind === 'parameter');
  let shift = 0;
  for (const { start, end } of written) {
    placeholder.lastIndex = start + shift;
    if (offset < placeholder.lastIndex || !placeholder.test(sent)) break;
    if (offset < placeholder.lastIndex) return tokens.find((token) => token.start === start);
    shift = placeholder.lastIndex - end;
  }
  const last = tokens.at(-1);
  const own = offset - shift;
  return tokens.find(({ start, end }) => start <= own && own < end) ?? (last && own >= last.end ? last : undefined);
}

/** A syntax error quotes the rest of the statement, up to 80 characters of it. */
function mysqlSlip({ errno, message }: DriverError, suspects: Suspects): Token | undefined {
  const { sql, tokens } = suspects;
  if (errno !== MYSQL_SYNTAX) {
    const [, quoted, routine] = MYSQL_NAME.exec(message) ?? [];
    return usesName(quoted ?? routine ?? '\0', suspects);
  }
  const rest = / '(.*?)(?:\.\.\.)?'[^']*$/s.exec(message)?.[1];
  const asSent = (at: number): string =>
    tokens
      .slice(at)
      .map(({ kind, start, end }, step) => {
        const gap = sql.slice(end, tokens[at + step + 1]?.start ?? end);
        return (kind === 'parameter' ? '?' : sql.slice(start, end)) + gap;
      })
      .join('');
  if (rest === undefined) return undefined;
  return rest === '' ? tokens.at(-1) : tokens.findLast((_, at) => asSent(at).startsWith(rest));
}

/**
 * SQLite quotes only the text of one token, which may occur several times. The right one ends the shortest prefix of
 * the statement that fails with the same message.
 */
async function sqliteSlip({ message }: DriverError, suspects: Suspects, db: Connection): Promise<Token | undefined> {
  const { sql, tokens } = suspects;
  if (message === 'incomplete input') return tokens.at(-1);
  const quoted = /^(?:near|unrecognized token:) "(.*)"(?:: syntax error)?$/s.exec(message)?.[1];
  if (quoted === undefined) return usesName(SQLITE_NAME.exec(message)?.slice(1).find(Boolean) ?? '\0', suspects);
  const isQuoted = ({ kind, start }: Token): boolean =>
    kind === 'parameter' ? quoted.startsWith('?') : sql.startsWith(quoted.trimEnd(), start);
  const candidates = tokens.filter(isQuoted);
  for (const token of candidates.slice(0, -1)) {
    const failure = await db.describe(sql.slice(0, token.end)).then(() => undefined, driverError);
    if (failure?.message === message) return token;
  }
  return candidates.at(-1);
}

/**
 * The offset in `sql` that an error of `db.describe(sql)` is about, where the database says or its message names a
 * word. `canBeAt` rules out text that is known to be sound.
 */
export async function offsetOfSlip(
  error: unknown,
  sql: string,
  db: Connection,
  canBeAt: (offset: number) => boolean = () => true,
): Promise<number | undefined> {
  const tokens = [...scan(sql, db.dialect)].filter(({ text, start }) => text !== ';' && canBeAt(start));
  const find = { sqlite: sqliteSlip, postgres: postgresSlip, mysql: mysqlSlip }[db.dialect];
  return (await find(driverError(error), { sql, tokens }, db))?.start;
}
