import fc from 'fast-check';

// Fixed and quick by default. `SEED=7 RUNS=5000 npm test` searches further.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20090511), numRuns: Number(process.env.RUNS ?? 200) });
