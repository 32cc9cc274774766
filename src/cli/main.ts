#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { codeOf, messageOf, RowloomError } from '../base/errors.js';
import { packageFile } from '../base/package-files.js';
import { reportShortWrites } from '../base/stdout.js';
import { sweepAfterDeath } from '../base/temporary-paths.js';
import { report } from './terminal.js';

/** Each is a file in commands/ that declares its flags, and loads the library only when it runs. */
const COMMANDS = [
  ...['load', 'init', 'render', 'check', 'build', 'serve', 'migrate', 'password'],
  ...['import', 'refresh', 'feeds', 'search', 'remove', 'prune', 'copy'],
  ...['select', 'extract', 'format', 'convert'],
];

async function createProgram(wanted: string): Promise<Command> {
  const { version, description } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  const program = new Command('rowloom').description(description).version(version).exitOverride();
  program.showHelpAfterError('Add --help to see how the command is used.');
  for (const name of COMMANDS.includes(wanted) ? [wanted] : COMMANDS) {
    const { define }: { define: (command: Command) => void } = await import(`./commands/${name}.js`);
    define(program.command(name));
  }
  return program;
}

function exitStatusFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (!(error instanceof RowloomError)) throw error;
  report(`rowloom: ${error.message}`);
  return error.code === 'ARGUMENT' ? 2 : 1;
}

sweepAfterDeath();
reportShortWrites();
process.stdout.on('error', (error) => {
  // A reader such as `head` has all that it wants.
  if (codeOf(error) === 'EPIPE') process.exit();
  report(`rowloom: Cannot write to standard output: ${messageOf(error)}`);
  process.exit(1);
});

try {
  await (await createProgram(process.argv[2] ?? '')).parseAsync();
} catch (error) {
  process.exitCode = exitStatusFor(error);
}
