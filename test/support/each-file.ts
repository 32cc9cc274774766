// Runs before each test file. The files that one worker runs share its process and the modules that it has loaded.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, vi } from 'vitest';

// Fixed and quick by default. `SEED=7 RUNS=5000 npm test` searches further.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20090511), numRuns: Number(process.env.RUNS ?? 200) });

/** Calls that change a module for good. A file that names one gets modules of its own. */
const LASTING = /\b(?:register(?:Formatter|Loader|Serializer)|baseDB|qp\.extend|vi\.mock)\b/;
const needsOwnModules = LASTING.test(readFileSync(expect.getState().testPath, 'utf8'));

// This tidies up after the file before, since `afterAll` is not called for one whose tests are all skipped.
const MODULES_CHANGED = Symbol.for('rowloom tests: modules changed');
if (needsOwnModules || globalThis[MODULES_CHANGED]) vi.resetModules();
globalThis[MODULES_CHANGED] = needsOwnModules;
vi.useRealTimers();
vi.unstubAllEnvs();
