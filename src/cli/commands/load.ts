import { relative } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { isInside } from '../../base/files.js';
import type { Limits } from '../../base/limits.js';
import type { LoadedTable } from '../../load/load-table.js';
import type { LoadedType, LoadProgress, LoadTableOptions } from '../../load/options.js';
import { DATA_FORMATS, LOADED_TYPES } from '../../load/types.js';
import { addPair } from '../document-options.js';
import { delimiterOf, headerOption, printData } from '../formats-io.js';
import { dbOption, jsonOption, limitOption, listOf, splitPair, wholeNumber } from '../options.js';
import { sourceFromArgument } from '../sources.js';
import { plural, printable, printJSON, report } from '../terminal.js';

interface Flags extends Omit<LoadTableOptions, 'types' | 'nulls' | 'skipLines' | 'fields' | 'namespaces' | 'limits'> {
  db: string;
  json?: boolean;
  type?: Record<string, LoadedType>;
  null?: string[];
  skipLine?: number[];
  field?: [name: string, path: string][];
  namespace?: [prefix: string, uri: string][];
  limit?: Partial<Limits>;
}

const EXAMPLES = `
Examples:
  rowloom load sales.csv && rowloom init site --all && rowloom serve site
  rowloom load 2025.csv 2026.csv.gz --table sale --key order_id --date-order dmy
  rowloom load budget.xlsx --sheet 2026 --table budget
  rowloom load https://jobs.example/feed.xml --table job --key guid --field pay=job:salary
  curl -s https://shop.example/api/products | rowloom load - --table product --replace`;

const AGAIN = 'To load it again with other flags, add --recreate, which drops the table first.';

/** How long a load runs before it shows progress, and then how often. A log gets far fewer lines than a terminal. */
const PROGRESS_MS = { terminal: { first: 500, next: 200 }, log: { first: 2000, next: 10_000 } };

function addType(text: string, earlier: Record<string, LoadedType> = {}): Record<string, LoadedType> {
  const [name, typed] = splitPair(text);
  const type = LOADED_TYPES.find((known) => known === typed);
  if (!type) throw new InvalidArgumentError(`After "=" comes a type: ${LOADED_TYPES.join(', ')}.`);
  return { ...earlier, [name]: type };
}

function progressLine(): { show: (progress: LoadProgress) => void; clear: () => void } {
  const isTerminal = process.stderr.isTTY;
  const { first, next } = PROGRESS_MS[isTerminal ? 'terminal' : 'log'];
  let due = performance.now() + first;
  let isShown = false;
  const clear = (): void => {
    if (isShown) process.stderr.write('\r\x1b[K');
    isShown = false;
  };
  const show = ({ file, stage, rows, share }: LoadProgress): void => {
    if (performance.now() < due) return;
    due = performance.now() + next;
    const line = `${stage === 'reading' ? 'Reading' : 'Storing'} ${Math.floor(share * 100)}%, ${plural(rows, 'row')}: ${file}`;
    clear();
    if (isTerminal) process.stderr.write(printable(line).slice(0, (process.stderr.columns || 80) - 1));
    else report(line);
    isShown = isTerminal;
  };
  return { show, clear };
}

function summary({ table, created, rows, columns }: LoadedTable, database: string, replace = false): string {
  const verb = created ? 'Created' : replace ? 'Replaced the rows of' : 'Loaded into';
  const width = Math.max(0, ...columns.map(({ name }) => name.length));
  const lines = columns.map(({ name, header, type, spelling }) => {
    const notes = [header !== '' && header !== name ? `from ${JSON.stringify(header)}` : '', spelling ?? ''];
    return `  ${name.padEnd(width)}  ${type.padEnd(8)}  ${notes.filter(Boolean).join(', ')}`.trimEnd();
  });
  return [`${verb} ${table} in ${database}: ${plural(rows, 'row')}.`, ...lines, ''].join('\n');
}

async function run(files: string[], flags: Flags): Promise<void> {
  const { loadTables } = await import('../../load/load-table.js');
  const { withConnection } = await import('../../db/connect.js');
  const { db: target, json, field, namespace, ...named } = flags;
  const { type: types, null: nulls, skipLine: skipLines, limit: limits, delimiter, ...rest } = named;
  const [fields, namespaces] = [field, namespace].map((pairs) => pairs && Object.fromEntries(pairs));
  const progress = progressLine();
  const onWarning = (warning: string): void => {
    progress.clear();
    report(`rowloom: warning: ${warning}`);
  };
  const options = {
    ...rest,
    types,
    nulls,
    skipLines,
    fields,
    namespaces,
    limits,
    delimiter: delimiterOf(delimiter),
    onWarning,
  };
  await withConnection(target, undefined, async (db) => {
    const loading = loadTables(db, files.map(sourceFromArgument), { ...options, onProgress: progress.show });
    const tables = await loading.finally(progress.clear);
    const name = db.file !== null && isInside('.', db.file) ? relative('.', db.file) : db.name;
    if (json) printJSON(tables);
    else printData(printable(tables.map((table) => summary(table, name, flags.replace)).join('')));
    if (tables.some(({ created, warnings }) => created && warnings.length > 0)) report(AGAIN);
  });
}

export function define(command: Command): void {
  command
    .description('turn CSV, JSON, workbooks, HTML tables and feeds into typed tables')
    .argument('<files...>', 'files, which may be zipped or gzipped, http(s) addresses, or - for standard input')
    .addOption(dbOption())
    .option('--table <name>', 'one table for all the files (default: a table named after each file)')
    .option('--key <columns>', 'update the row that has the same values here, rather than add one', listOf(String))
    .option('--replace', "remove the table's rows first")
    .addOption(
      new Option('--recreate', 'drop the table first, and choose its columns and types anew').conflicts('replace'),
    )
    .addOption(jsonOption())
    .optionsGroup('Values:')
    .option('--type <column=type>', `one of ${LOADED_TYPES.join(', ')} (repeatable)`, addType)
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2026').choices(['dmy', 'mdy']))
    .option(
      '--first-year <year>',
      'a year of two digits is in the century from this (default: 1950)',
      wholeNumber(1000, 9900),
    )
    .addOption(new Option('--decimal <mark>', 'how to read 1,234 and 1.234').choices(['point', 'comma']))
    .option(
      '--null <text>',
      'a text that means NULL, such as n/a (repeatable)',
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .option('--tidy', 'read amounts and percentages as numbers, and NA or a dash among them as NULL')
    .option('--normalize', 'join letters and their separate accents (Unicode NFC)')
    .optionsGroup('The file:')
    .addOption(new Option('--from <format>', 'its file type (default: detected)').choices(DATA_FORMATS))
    .option('--encoding <name>', 'its encoding, such as windows-1250 (default: detected)')
    .option('--delimiter <character>', 'between CSV fields, or "tab" (default: detected)')
    .addOption(headerOption())
    .option('--no-header', 'it has no line of column names')
    .option('--skip-line <lines>', 'leave out the rows on these lines, such as units or totals', listOf(wholeNumber(1)))
    .option('--no-trim', 'keep the spaces around values')
    .option('--no-quotes', 'a quote is a character like any other')
    .addOption(
      new Option('--escape <style>', 'how a quote inside quotes is written (default: detected)').choices([
        'double',
        'backslash',
      ]),
    )
    .option('--forgiving', 'fill short rows with NULL, and read stray quotes as text')
    .option('--rows <key>', 'where the rows are: a key in JSON, such as data.items, or a selector in HTML')
    .option('--sheet <name>', "a workbook's sheet, by name or number (default: the first)")
    .option(
      '--field <name=path>',
      'one more column from each item of a feed, such as pay=job:salary (repeatable)',
      addPair,
    )
    .option('--namespace <prefix=uri>', 'bind a prefix for --field (repeatable)', addPair)
    .addOption(limitOption())
    .addHelpText('after', EXAMPLES)
    .action(run);
}
