// Prints docs/reference/commands.md from the commands' own definitions.
import { readdirSync } from 'node:fs';
import { Command } from 'commander';

/** The commands that each guide explains. */
const GUIDES = {
  'load-files': 'load',
  'generate-a-site': 'init',
  'build-a-site': 'render check build serve',
  'change-the-schema': 'migrate',
  'sign-users-in': 'password',
  'import-feeds': 'import refresh feeds search remove prune copy',
  'extract-from-documents': 'select extract',
  'work-with-xml-and-json': 'format convert',
};

const folder = new URL('../dist/cli/commands/', import.meta.url);
const guideOf = new Map(
  Object.entries(GUIDES).flatMap(([page, names]) => names.split(' ').map((name) => [name, page])),
);
const unlisted = readdirSync(folder).find((file) => file.endsWith('.js') && !guideOf.has(file.slice(0, -3)));
if (unlisted) throw new Error(`No guide is named for the command in ${unlisted}`);

const sentence = (text) => text.replace(/^./, (first) => first.toUpperCase()).replace(/[|<*]/g, '\\$&');
const rowOf = (term, meaning) => `| \`${term.replaceAll('|', '\\|')}\` | ${sentence(meaning)} |`;
const tableOf = (rows) => rows.length > 0 && ['| Name | Meaning |', '|---|---|', ...rows].join('\n');

async function describe(name) {
  const command = new Command(name);
  (await import(new URL(`${name}.js`, folder))).define(command);
  const help = command.createHelp();
  return {
    name,
    summary: `\`rowloom ${help.commandUsage(command)}\`: ${command.description()}.`,
    operands: help.visibleArguments(command).map((one) => rowOf(one.name(), help.argumentDescription(one))),
    flags: command.options
      .filter(({ hidden }) => !hidden)
      .map((option) => ({ name: option.long, row: rowOf(option.flags, help.optionDescription(option)) })),
  };
}

const commands = await Promise.all([...guideOf.keys()].map(describe));

// A flag is listed once if several commands describe it alike. Of two such flags with one name, only the first can be.
const allFlags = commands.flatMap(({ flags }) => flags);
const shared = new Map();
for (const { name, row } of allFlags) {
  if (!shared.has(name) && allFlags.filter((other) => other.row === row).length > 1) shared.set(name, row);
}
const isShared = ({ name, row }) => shared.get(name) === row;

function sectionOf({ name, summary, operands, flags }) {
  const alsoTaken = flags.filter(isShared).map((flag) => `\`${flag.name}\``);
  return [
    `## ${name}`,
    `${summary} [Guide](../guides/${guideOf.get(name)}.md).`,
    tableOf([...operands, ...flags.filter((flag) => !isShared(flag)).map(({ row }) => row)]),
    alsoTaken.length > 0 && `[Shared flags](#shared-flags): ${alsoTaken.join(', ')}.`,
  ];
}

const parts = [
  '# Commands and flags',
  '`rowloom COMMAND --help` prints the same. A command exits with 1 for a failure, and 2 for wrong usage.',
  ...commands.flatMap(sectionOf),
  '## Shared flags',
  tableOf([...shared.keys()].sort().map((name) => shared.get(name))),
];
console.log(parts.filter(Boolean).join('\n\n'));
