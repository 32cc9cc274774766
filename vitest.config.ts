import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const runtime = (name: string): string => fileURLToPath(new URL(`src/base/runtime/${name}.ts`, import.meta.url));

// Node 20 reads these certificates whenever it starts, which takes longer than the rest of its start. Tests reach only
// loopback, and those of TLS name their own.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig({
  // The `imports` of package.json lead into dist/, and these tests are of src/.
  resolve: { alias: { '#packages': runtime('lazy-packages'), '#runtime': runtime('node') } },
  test: {
    include: ['test/**/*.test.ts'],
    reporters: ['dot', './test/support/skips.ts'],
    silent: 'passed-only',
    setupFiles: ['test/support/each-file.ts'],
    // Loading src/ again for each file would take a third of the time. each-file.ts keeps the files apart.
    isolate: false,
    // One more than there are cores, since many tests wait for a timer or a server. Each may hold a browser.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    // Generous, because many tests start real processes, servers and browsers. No test asserts a time.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
