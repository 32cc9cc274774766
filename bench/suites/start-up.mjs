import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { heading, printFigures, race } from '../measure.mjs';

const cwd = fileURLToPath(new URL('../..', import.meta.url));
const node =
  (...args) =>
  () =>
    execFileSync(process.execPath, args, { cwd });

const times = await race({
  'bare node': node('--input-type=module', '--eval', ''),
  'rowloom --help': node('dist/cli/main.js', '--help'),
  'import rowloom and render from SQLite': node('examples/class-template.mjs'),
  'import cheerio, for comparison': node('--input-type=module', '--eval', 'import "cheerio"'),
});
heading('From starting a process to its exit');
printFigures(times);
