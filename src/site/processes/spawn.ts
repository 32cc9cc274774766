// Starts a renderer or the writer.
import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { RowloomError } from '../../base/errors.js';

/** Node's flags that a child shares. Others, such as --inspect and --eval, are about the server's own program. */
const SHARED_FLAG = /^--(?:max[-_].*=|use-\w+-ca$|dns-result-order=|tls-.*(?:=|\d$)|no-warnings$|icu-data-dir=)/;

/** The built file of this name in this folder, whether this module runs from dist or from src. */
export const programAt = (name: string): string =>
  fileURLToPath(new URL(`../../../dist/site/processes/${name}`, import.meta.url));

/** The child has a pipe for frames and one for its watchdog. `ended` says what became of it. */
export function spawnChild(program: string, cwd: string): { child: ChildProcess; ended: Promise<string> } {
  const args = [...process.execArgv.filter((flag) => SHARED_FLAG.test(flag)), program];
  const child = spawn(process.execPath, args, {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
    windowsHide: true,
  });
  const ended = new Promise<string>((resolve) => {
    child.on('error', ({ message }) => resolve(message));
    child.on('exit', (status, signal) => resolve(signal ? `it got ${signal}` : `it exited with status ${status}`));
  });
  // Without a free descriptor there are no pipes, and the error above follows.
  if (!child.stdio) throw new RowloomError('LIMIT', 'too many files are open');
  // Sharing the server's own output would make it blocking, and a reader that stalled would stop the server.
  child.stdout?.on('data', (chunk) => process.stdout.write(chunk));
  child.stderr?.on('data', (chunk) => process.stderr.write(chunk));
  // A broken pipe is the process ending.
  for (const pipe of child.stdio) pipe?.on('error', () => {});
  return { child, ended };
}
