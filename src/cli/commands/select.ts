import type { Command } from 'commander';
import { RowloomError } from '../../base/errors.js';
import type { Selection } from '../../query/selection.js';
import { addDocumentOptions, addPair, type DocumentFlags, loadDocument, SOURCE_HELP } from '../document-options.js';
import { printData } from '../formats-io.js';
import { jsonOption } from '../options.js';
import { printJSON, report } from '../terminal.js';

interface Flags extends DocumentFlags {
  xpath?: boolean;
  variable?: [name: string, value: string][];
  markup?: boolean;
  json?: boolean;
}

const EXAMPLES = `
Examples:
  rowloom select page.html 'h2'
  rowloom select https://example.com/ 'a::attr(href)' --json
  rowloom select feed.xml --xpath 'count(//item)'`;

async function search(document: Selection, query: string, flags: Flags): Promise<string[] | string | number | boolean> {
  const { xpath, variable = [], markup } = flags;
  if (!xpath && !markup) return document.extract({ found: [query] }).flatMap(({ found }) => found);
  if (!xpath) return document.find(query).values('::html');
  const result = document.evaluate(query, Object.fromEntries(variable));
  if (!Array.isArray(result)) return result;
  const { derive } = await import('../../query/selection.js');
  const matches = derive(document, result);
  return markup ? matches.values('::html') : matches.extract({ text: '' }).map(({ text }) => text ?? '');
}

export function define(command: Command): void {
  command
    .description('print what a CSS selector or XPath expression finds in a document')
    .argument('<source>', SOURCE_HELP)
    .argument('<selector>', 'CSS, which may end in ::attr(name); with --xpath, an XPath 1.0 expression')
    .option('--xpath', 'the selector is XPath')
    .option('--variable <name=text>', 'the value of an XPath $variable (repeatable)', addPair)
    .option('--markup', 'print the markup of each match, not its text')
    .addOption(jsonOption());
  addDocumentOptions(command)
    .addHelpText('after', EXAMPLES)
    .action(async (source: string, query: string, flags: Flags): Promise<void> => {
      if (flags.variable && !flags.xpath) throw new RowloomError('ARGUMENT', '--variable needs --xpath.');
      const result = await search(await loadDocument(source, flags), query, flags);
      if (flags.json) return printJSON(result);
      const lines = [result].flat();
      if (lines.length === 0) return report('Nothing matches.');
      printData(`${lines.join('\n')}\n`);
    });
}
