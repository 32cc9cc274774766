import { statementError } from '../errors.js';
import { scan } from '../sql/scanner.js';
import { changesRows, divideScript, isQuery, parseStatement } from '../sql/statement.js';

/** What a script may do, judged by the first word of each of its statements. */
interface ScriptEffects {
  writes: boolean;
  /** Whether it does more than query and change tables that must already exist. */
  builds: boolean;
}

export const setsJournalMode = (sql: string): boolean => /journal_mode\s*[=(]/i.test(sql);

/** Looks through a script, and refuses one with parameters, which SQLite would silently take as NULL. */
export function inspectScript(script: string): ScriptEffects {
  const effects = { writes: false, builds: false };
  let starts = true;
  for (const { kind, text } of scan(script, 'sqlite')) {
    if (kind === 'parameter') {
      throw statementError('PARAMETER', `A script cannot have the parameter ${text}. Use run() or runAsync()`, script);
    }
    if (starts && text !== ';' && !isQuery(text)) {
      effects.writes ||= text !== 'pragma';
      effects.builds ||= text !== 'with' && !changesRows(text);
    }
    starts = text === ';';
  }
  return effects;
}

/** Whether a script has an INSERT that it runs itself, unlike one in the body of a trigger. */
export function runsInsert(script: string): boolean {
  let inTrigger = false;
  for (const { sql, words } of divideScript(script, 'sqlite')) {
    const [first] = words;
    if (inTrigger) inTrigger = first !== 'end';
    else if (first === 'create') inTrigger = words.includes('trigger');
    else if (first === 'insert' || first === 'replace') return true;
    else if (first === 'with' && parseStatement(sql, 'sqlite').inserts) return true;
  }
  return false;
}
