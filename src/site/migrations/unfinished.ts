// For a file that stopped partway: the advice for the user, and the checks on the statement that they resume at.
import { RowloomError } from '../../base/errors.js';
import { sessionVariables } from '../../db/sql/statement-roles.js';
import type { Traits } from '../../db/traits.js';
import { positionIn } from './files.js';
import type { Progress } from './records.js';
import { refusal, runningChecksums, type Script, textOf } from './script.js';

const SHOWN_CHARACTERS = 60;

const numbered = (first: number, last: number): string =>
  first === last ? `Statement ${first}` : `Statements ${first} to ${last}`;

/** Such as `Statement 2 (line 7: ALTER TABLE …)`. */
function described({ file, statements }: Script, first: number, last: number): string {
  const statement = statements[first - 1];
  if (!statement) return numbered(first, last);
  const text = textOf(statement);
  const shown = text.slice(0, SHOWN_CHARACTERS).replace(/\s+/g, ' ') + (text.length > SHOWN_CHARACTERS ? '…' : '');
  return `${numbered(first, last)} (line ${positionIn(file, statement.start).line}: ${shown})`;
}

const hasChanged = (script: Script, { done, checksum }: Progress): boolean =>
  runningChecksums(script)[done] !== checksum;

const rerunFrom = (statement: number): string => `run rowloom migrate again with --resume-at ${statement}`;

/** Says what has taken effect, and lists the ways to resume. */
export function resumeAdvice(script: Script, progress: Progress): string {
  const { done, begun, error } = progress;
  const startOver = done > 0 ? [`To start the file again, undo its changes by hand, and ${rerunFrom(1)}.`] : [];
  const effect = done > 0 ? [`${numbered(1, done)} took effect, and cannot be rolled back.`] : [];
  if (hasChanged(script, progress)) {
    return [...effect, 'That part of the file has changed since. To go on, change it back.', ...startOver].join('\n');
  }
  const next = described(script, done + 1, Math.max(begun, done + 1));
  const correction = error === null ? '' : 'correct the file or the data, and ';
  if (begun === done) {
    return [
      ...effect,
      `${next} and the rest did not.`,
      `To go on, ${correction}${rerunFrom(done + 1)}.`,
      ...startOver,
    ].join('\n');
  }
  const isIndex = /^(?:create|reindex) .*\bconcurrently /.test(script.statements[done]?.head ?? '');
  return [
    ...effect,
    `${next} may have taken effect, wholly or in part. Look in the database.`,
    ...(isIndex ? ['An index that was not completed stays there, marked INVALID. Drop it.'] : []),
    `If there is no effect, or you have undone it, ${correction}${rerunFrom(done + 1)}.`,
    `If the effect is complete, ${rerunFrom(begun + 1)}.`,
    ...startOver,
  ].join('\n');
}

export function unfinishedError(script: Script, progress: Progress, startedAt: string): RowloomError {
  const { error } = progress;
  const outcome = error === null ? 'was interrupted partway.' : `failed partway. ${error}`;
  const message = `The run of ${startedAt} ${outcome}\n${resumeAdvice(script, progress)}`;
  return new RowloomError('SCHEMA', message, { position: { file: script.file.path } });
}

/** Throws if a remaining statement reads a session variable that a skipped one set. It would silently be NULL. */
function checkVariables({ file, statements }: Script, skipped: number, { dialect }: Traits): void {
  const lost = new Set<string>();
  for (const [at, { sql, role, start }] of statements.entries()) {
    const uses = sessionVariables(sql, dialect);
    const missed = uses.find(({ name, isAssigned }) => !isAssigned && lost.has(name));
    if (missed && at >= skipped) {
      const advice = `Set it again just before statement ${skipped + 1}, and ${rerunFrom(skipped + 1)}.`;
      throw refusal(file, start, `The value of ${missed.name} was lost when the earlier run ended. ${advice}`);
    }
    for (const { name, isAssigned } of uses) {
      if (at < skipped && (role !== 'setting' || missed)) lost.add(name);
      else if (isAssigned) lost.delete(name);
    }
  }
}

/** Throws unless the file can go on at the statement `resumeAt`, which counts from 1. */
export function checkResumption(script: Script, progress: Progress, resumeAt: number, traits: Traits): void {
  const position = { file: script.file.path };
  const { length } = script.statements;
  if (resumeAt > 1 && hasChanged(script, progress)) {
    throw new RowloomError('SCHEMA', resumeAdvice(script, progress), { position });
  }
  if (resumeAt > length + 1) {
    const advice = `Its last is ${length}, and ${length + 1} records the file as done.`;
    throw new RowloomError('ARGUMENT', `The file has no statement ${resumeAt}. ${advice}`, { position });
  }
  checkVariables(script, resumeAt - 1, traits);
}
