// Prints docs/reference/commands.md from the commands' own definitions.
import { readdirSync } from 'node:fs';
import { Command } from 'commander';

/** The commands that each page of the manual explains. */
const PAGES = {
  'loading.md': 'load',
  'init.md': 'init',
  'pages.md': 'render check build',
  'serving.md': 'serve',
  'migrations.md': 'migrate',
  'accounts.md': 'password',
  'feeds.md': 'import refresh feeds search remove prune copy',
  'extracting.md': 'select extract',
  'formats.md': 'format convert',
};

const folder = new URL('../dist/cli/commands/', import.meta.url);
const pageOf = new Map(Object.entries(PAGES).flatMap(([page, names]) => names.split(' ').map((name) => [name, page])));
const unlisted = readdirSync(folder).find((file) => file.endsWith('.js') && !pageOf.has(file.slice(0, -3)));
if (unlisted) throw new Error(`No page is named for the command in ${unlisted}`);

const sentence = (text) => text.replace(/^./, (first) => first.toUpperCase()).replace(/[|<*]/g, '\\$&');
const lines = [
  '# Commands and flags',
  '',
  '`rowloom COMMAND --help` prints the same. A command exits with 1 for a failure, and 2 for wrong usage.',
];
for (const [name, page] of pageOf) {
  const command = new Command(name);
  (await import(new URL(`${name}.js`, folder))).define(command);
  const help = command.createHelp();
  const row = (term, meaning) => `| \`${term.replaceAll('|', '\\|')}\` | ${sentence(meaning)} |`;
  lines.push(
    ...[
      '',
      `## ${name}`,
      '',
      `\`rowloom ${help.commandUsage(command)}\`: ${command.description()}. See [more](${page}).`,
    ],
    ...['', '| Argument or flag | Meaning |', '|---|---|'],
    ...help.visibleArguments(command).map((argument) => row(argument.name(), help.argumentDescription(argument))),
    ...command.options
      .filter(({ hidden }) => !hidden)
      .map((option) => row(option.flags, help.optionDescription(option))),
  );
}
console.log(lines.join('\n'));
