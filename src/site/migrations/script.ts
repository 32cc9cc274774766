// Reads a file's statements, and decides whether they run as one transaction. What could not run is refused here, before
// any file has run.

import { sha256 } from '#runtime';
import { RowloomError } from '../../base/errors.js';
import { type Role, roleOf } from '../../db/sql/statement-roles.js';
import { endsUnclosed, type WholeStatement, wholeStatements } from '../../db/sql/whole-statements.js';
import type { Traits } from '../../db/traits.js';
import { type MigrationFile, positionIn } from './files.js';

export interface Statement extends WholeStatement {
  role: Role;
}

export interface Script {
  file: MigrationFile;
  /** Without the file's own BEGIN and COMMIT, since Rowloom's transaction takes their place. */
  statements: Statement[];
  /**
   * - `whole`: one transaction.
   * - `parts`: the database commits at each DDL statement, so each run of other statements is a transaction.
   * - `singly`: no transaction but the file's own.
   */
  mode: 'whole' | 'parts' | 'singly';
}

const MARKER = '-- rowloom: no transaction';
const HAS_MARKER = /^[ \t]*--[ \t]*rowloom:[ \t]*no[ -]transaction[ \t]*$/im;
/** Other migration tools keep a migration and its reverse in one file, with such a line between them. */
const REVERSE_PART = /^--[ \t]*(?:migrate:down|\+(?:goose|migrate) down)\b/im;

const REFUSED: Partial<Record<Role, string>> = {
  rollback: 'A migration can end its transaction only with COMMIT. A failure rolls it back anyway.',
  unclearBound: 'Write a plain BEGIN or COMMIT here, with a semicolon after it.',
  elsewhere: 'A migration stays in the database that --db names. Remove this.',
  shellCommand: "This is a command for the database's own shell, and not SQL. Remove it.",
};

export const refusal = (file: MigrationFile, offset: number, message: string): RowloomError =>
  new RowloomError('SITE', message, { position: positionIn(file, offset) });

const isBegin = ({ role }: Statement): boolean => role === 'begin' || role === 'isolatedBegin';

function checkText(file: MigrationFile, statements: readonly Statement[], { dialect }: Traits): void {
  const { text } = file;
  if (text.trim() === '')
    throw refusal(file, 0, 'The file is empty, and could not be changed once it had run. Write its SQL.');
  const [reverse, last] = [text.search(REVERSE_PART), statements.at(-1)];
  if (reverse >= 0 && last && last.start > reverse) {
    throw refusal(file, reverse, 'The whole file would run, and this part would undo the rest. Remove it.');
  }
  const end = last ? last.from + last.sql.length : 0;
  const isInLast = last !== undefined && endsUnclosed(last.sql, dialect);
  if (isInLast || endsUnclosed(text.slice(end), dialect)) {
    const offset = isInLast ? last.start : text.indexOf('/*', end);
    throw refusal(file, offset, 'From here on, a quote or a comment is opened and never closed.');
  }
}

function checkRoles(file: MigrationFile, statements: readonly Statement[]): void {
  let open: Statement | undefined;
  for (const statement of statements) {
    const { role, start } = statement;
    const problem = REFUSED[role];
    if (problem) throw refusal(file, start, problem);
    if (isBegin(statement)) open ??= statement;
    else if (role === 'commit') open = undefined;
  }
  if (open) throw refusal(file, open.start, 'This transaction is never committed. Add a COMMIT, or remove this.');
}

function modeOf(file: MigrationFile, statements: readonly Statement[], traits: Traits): Script['mode'] {
  const canRunOutside = traits.migrations.lock !== undefined;
  if (canRunOutside && HAS_MARKER.test(file.text)) return 'singly';
  const nonTransactional = statements.find(({ role }) => role === 'outside' || role === 'isolatedBegin');
  if (!nonTransactional) return traits.canUndoDDL ? 'whole' : 'parts';
  if (canRunOutside && statements.every(({ role }) => role === 'outside' || role === 'setting')) return 'singly';
  const own = nonTransactional.role === 'outside' ? 'Give it a file of its own, or add' : 'Add';
  const advice = canRunOutside ? `${own} the line: ${MARKER}` : 'Run it yourself, before or after the migration.';
  throw refusal(file, nonTransactional.start, `This cannot run inside the transaction that the file gets. ${advice}`);
}

/** Joins each BEGIN … COMMIT into one statement, so that all of it goes to one session even behind a pooler. */
function joinTransactions({ text }: MigrationFile, statements: readonly Statement[], traits: Traits): Statement[] {
  let open: Statement | undefined;
  return statements.flatMap((statement) => {
    if (isBegin(statement)) open ??= statement;
    if (!open) return statement;
    if (statement.role !== 'commit') return [];
    const sql = text.slice(open.from, statement.from + statement.sql.length);
    const joined: Statement = { ...open, sql, role: traits.canUndoDDL ? 'definition' : 'committing' };
    open = undefined;
    return joined;
  });
}

export function readScript(file: MigrationFile, traits: Traits): Script {
  const { dialect } = traits;
  const written = Array.from(wholeStatements(file.text, dialect), (one) => ({ ...one, role: roleOf(one, dialect) }));
  checkText(file, written, traits);
  checkRoles(file, written);
  const mode = modeOf(file, written, traits);
  const statements = (mode === 'singly' ? joinTransactions(file, written, traits) : written).filter(
    ({ role }) => role !== 'begin' && role !== 'commit' && role !== 'ignored',
  );
  return { file, statements, mode };
}

/** A statement from its first word on. */
export const textOf = ({ sql, from, start }: Statement): string => sql.slice(start - from).trim();

/** The checksum of the first n statements is at index n. This is a stored format. */
export function runningChecksums({ statements }: Script): string[] {
  const checksums = [sha256('')];
  for (const statement of statements) checksums.push(sha256(checksums.at(-1) + textOf(statement)));
  return checksums;
}
