import { isUtf8 } from 'node:buffer';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import type { Command } from 'commander';
import { RowloomError } from '../../base/errors.js';

const MOST_BYTES = 64 * 1024;

/** Asks twice, and shows nothing of what is typed. */
async function typedPassword(): Promise<string> {
  const output = new Writable({ write: (_piece, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  terminal.on('SIGINT', () => {
    terminal.close();
    process.kill(process.pid, 'SIGINT');
  });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    process.stderr.write(prompt);
    const { value = '' } = await lines.next();
    process.stderr.write('\n');
    return value;
  };
  try {
    const password = await ask('Password: ');
    if (password === '' || password === (await ask('Again: '))) return password;
    throw new RowloomError('VALUE', 'The two passwords differ.');
  } finally {
    terminal.close();
  }
}

/** Reads one line, and drops its byte order mark and line end, since a browser's password field can send neither. */
async function pipedPassword(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const piece of process.stdin) {
    bytes = Buffer.concat([bytes, piece]);
    if (bytes.length > MOST_BYTES) throw new RowloomError('VALUE', 'The input is far too long for a password.');
  }
  if (!isUtf8(bytes) || bytes.includes(0)) throw new RowloomError('VALUE', 'The password must be text in UTF-8.');
  const password = bytes.toString().replace(/^\uFEFF|[\r\n]+$/g, '');
  if (/[\r\n]/.test(password)) throw new RowloomError('VALUE', 'The input has several lines. Give one password.');
  return password;
}

const EXAMPLE = `
Example:
  hash=$(rowloom password) && sqlite3 app.db "UPDATE staff SET password_hash = '$hash' WHERE login = 'ada'"`;

export function define(command: Command): void {
  command
    .description('print the hash of a password, which it asks for or reads from standard input')
    .addHelpText('after', EXAMPLE)
    // Commander's own error would repeat the password.
    .allowExcessArguments()
    .action(async (): Promise<void> => {
      if (command.args.length > 0) {
        throw new RowloomError(
          'ARGUMENT',
          'Other users can see a command line. Type the password when asked, or pipe it in.',
        );
      }
      const { hashPassword } = await import('../../site/accounts/passwords.js');
      const password = await (process.stdin.isTTY ? typedPassword() : pipedPassword());
      if (password === '') throw new RowloomError('VALUE', 'The password is empty.');
      process.stdout.write(`${await hashPassword(password)}\n`);
    });
}
