// Runs the real command in this process, on this script's arguments, and then reports the process's peak memory.
import { reportToParent } from '../measure.mjs';

await import('../../dist/cli/main.js');
if (!process.exitCode) reportToParent();
