import { once } from 'node:events';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { RowloomError } from '../../base/errors.js';
import { resolveLimits } from '../../base/limits.js';
import { FIELD_TYPES } from '../../query/extraction/field-types.js';
import type { ExtractMap, FieldType } from '../../query/extraction/map.js';
import type { Plan } from '../../query/extraction/plan.js';
import type { Selection } from '../../query/selection.js';
import { addDocumentOptions, type DocumentFlags, loadDocument, SOURCE_HELP } from '../document-options.js';
import { dbOption, splitPair } from '../options.js';
import { plural, report } from '../terminal.js';

interface Column {
  name: string;
  type: FieldType | undefined;
  isList: boolean;
  query: string;
}

interface Flags extends DocumentFlags {
  each: string;
  column: Column[];
  xpath?: boolean;
  table?: string;
  key?: string[];
  db: string;
  stream?: boolean;
}

const EXAMPLES = `
Examples:
  rowloom extract shop.html --each .product --column name=h2 --column 'url=a::attr(href)' \\
    --column price:number=.price --column 'tags[]=.tag' --table product --key url --db shop.db
  rowloom extract sitemap.xml --stream --each url --column address=loc --table page --db site.db`;

const HEADING = new RegExp(`^(.+?)(?::(${FIELD_TYPES.join('|')}))?(\\[\\])?$`, 's');

function addColumn(text: string, earlier: Column[] = []): Column[] {
  const [heading, query] = splitPair(text);
  const [, name = '', type, list] = HEADING.exec(heading) ?? [];
  // A colon in a name is nearly always a mistyped type.
  if (name.includes(':')) throw new InvalidArgumentError(`After ":" comes a type: ${FIELD_TYPES.join(', ')}.`);
  if (earlier.some((column) => column.name === name)) throw new InvalidArgumentError(`"${name}" is given twice.`);
  return [...earlier, { name, type: type as FieldType | undefined, isList: list !== undefined, query }];
}

function mapOf({ column, xpath }: Flags): ExtractMap {
  const fields = column.map(({ name, type, isList, query }) => {
    const field = xpath ? { xpath: query, type } : { selector: query, type };
    return [name, isList ? ([field] as const) : field] as const;
  });
  return Object.fromEntries(fields);
}

/** A selection for each row to be, and the plan that reads it. */
async function openRecords(
  source: string,
  flags: Flags,
): Promise<{ records: AsyncIterable<Selection> | Iterable<Selection>; plan: Plan }> {
  const { compilePlan } = await import('../../query/extraction/plan.js');
  const { each, encoding, namespace = [] } = flags;
  const limits = resolveLimits(flags.limit);
  if (flags.stream) {
    const { readEach } = await import('../../formats/read-each.js');
    const { sourceFromArgument } = await import('../sources.js');
    const options = { encoding, limits, namespaces: Object.fromEntries(namespace) };
    return {
      plan: compilePlan(mapOf(flags), false, limits),
      records: readEach(sourceFromArgument(source), each, options),
    };
  }
  const { markupTypeOf } = await import('../../dom/nodes.js');
  const document = await loadDocument(source, flags);
  const plan = compilePlan(mapOf(flags), markupTypeOf(document.owner) === 'html', limits);
  return { plan, records: flags.xpath ? document.xpath(each) : document.find(each) };
}

function warnOfUnmatched(plan: Plan, { column, xpath }: Flags): void {
  for (const { name, query } of column.filter((_, index) => !plan[index]?.hasMatched())) {
    // In CSV and JSON, a name loses its spaces as it becomes an element's.
    const mayBeHeader = !xpath && /^[\p{L}\d_]+(?: [\p{L}\d_]+)+$/u.test(query);
    const hint = mayBeHeader ? ` For a CSV or JSON column of that name, write ${query.replaceAll(' ', '')}.` : '';
    report(`rowloom: warning: The column "${name}" is empty: ${JSON.stringify(query)} matches in no row.${hint}`);
  }
}

async function run(source: string, flags: Flags): Promise<void> {
  const { jsonLines, storeRecords } = await import('../../query/extraction/records.js');
  const { withConnection } = await import('../../db/connect.js');
  const { table, key } = flags;
  const { records, plan } = await openRecords(source, flags);
  if (table === undefined) {
    let isEmpty = true;
    for await (const text of jsonLines(plan, records)) {
      isEmpty = false;
      if (!process.stdout.write(text)) await once(process.stdout, 'drain');
    }
    if (!isEmpty) warnOfUnmatched(plan, flags);
    return;
  }
  await withConnection(flags.db, undefined, async (db) => {
    const count = await storeRecords(db, table, plan, records, { create: true, key });
    report(`Stored ${plural(count, 'row')} in ${table} (${db.name}).`);
    if (count === 0) report(`Nothing matches --each ${flags.each}, or the table's own rules skipped every row.`);
    else warnOfUnmatched(plan, flags);
  });
}

export function define(command: Command): void {
  command
    .description('turn the records of a document into the rows of a table')
    .argument('<source>', SOURCE_HELP)
    .requiredOption('--each <selector>', 'what makes a row; with --stream, the name of an element')
    .requiredOption(
      '--column <name=selector>',
      'a column, found within the row; name:TYPE=… gives its type, name[]=… keeps all matches (repeatable)',
      addColumn,
    )
    .option('--xpath', '--each and the columns are XPath, not CSS')
    .option('--table <name>', 'the table, which is created if need be (default: print a line of JSON a row)')
    .option(
      '--key <column>',
      'update the row that has the same value here, rather than add one (repeatable)',
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .addOption(dbOption())
    .addOption(new Option('--stream', 'read XML of any size, a record at a time').conflicts('forgiving'));
  addDocumentOptions(command)
    .addHelpText('after', EXAMPLES)
    .action(async (source: string, flags: Flags): Promise<void> => {
      if (flags.table === undefined && (flags.key || command.getOptionValueSource('db') === 'cli')) {
        throw new RowloomError('ARGUMENT', `${flags.key ? '--key' : '--db'} needs --table, to say where the rows go.`);
      }
      if (flags.stream && flags.type !== undefined && flags.type !== 'xml') {
        throw new RowloomError('ARGUMENT', `--stream reads only XML. Leave it out to read ${flags.type}.`);
      }
      await run(source, flags);
    });
}
