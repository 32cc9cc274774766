// The method that every suite shares. docs/background/performance.md describes it.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** With `--smoke`, suites use tiny inputs: that shows they run, and the figures mean nothing. */
export const SMOKE = process.argv.includes('--smoke');

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** Empties the young generation. A full collection would also throw optimised code away, and so slow what follows. */
export function settle() {
  gc({ type: 'minor' });
  gc({ type: 'minor' });
}

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

let seed = 1;

/** A new order each time, so that no contender always collects the same other's garbage. */
function shuffled(names) {
  const keyed = names.map((name) => {
    seed = (seed * 48271) % 2147483647;
    return [seed, name];
  });
  return keyed.sort(([a], [b]) => a - b).map(([, name]) => name);
}

/** Times each contender once a round, and returns each one's median milliseconds per call. `before` is not timed. */
export async function race(contenders, { rounds = 21, warmup = 3, calls = 1, before } = {}) {
  const names = Object.keys(contenders);
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = SMOKE ? rounds - 1 : -warmup; round < rounds; round++) {
    for (const name of shuffled(names)) {
      before?.();
      const start = performance.now();
      for (let call = 0; call < calls; call++) {
        const result = contenders[name]();
        if (result instanceof Promise) await result;
      }
      if (round >= 0) times[name].push((performance.now() - start) / calls);
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(times[name])]));
}

/** Runs a script in a fresh process, so that its memory is its own. The script ends with `reportToParent`. */
export function inFreshProcess(script, ...args) {
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  return JSON.parse(execFileSync(process.execPath, [fileURLToPath(script), ...args.map(String)], options));
}

/** Prints `results`, the seconds since start-up, and the peak resident memory in MB, for `inFreshProcess`. */
export function reportToParent(results = {}) {
  const residentMB = (process.resourceUsage().maxRSS * 1024) / 1e6;
  console.log(JSON.stringify({ seconds: performance.now() / 1000, residentMB, ...results }));
}

const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

export function heading(title) {
  console.log(`\n${title}`);
}

export function printFigures(figures, unit = 'ms') {
  for (const [name, value] of Object.entries(figures)) {
    console.log(`  ${name.padEnd(44)}${figure(value).padStart(9)} ${unit}`);
  }
}

/** Prints a figure beside its target: `{ atLeast }` or `{ atMost }`. */
export function printTarget(name, value, { atLeast, atMost, unit = '×' }) {
  const met = atLeast === undefined ? value <= atMost : value >= atLeast;
  const target = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  console.log(`  ${met ? 'met   ' : 'MISSED'} ${name}: ${figure(value)}${unit} (target: ${target}${unit})`);
}

/** Prints the times for sizes that each are ten times the last, and how they grow. */
export function printGrowth(name, times, atMost) {
  const growth = times.slice(1).map((time, at) => time / times[at]);
  const verdict = atMost === undefined ? '' : growth.every((ratio) => ratio <= atMost) ? 'met' : 'MISSED';
  const target = atMost === undefined ? '' : ` (target: at most ${atMost}×)`;
  console.log(
    `  ${verdict.padEnd(6)} ${name}: ${times.map(figure).join(', ')} ms; ${growth.map(figure).join('×, ')}×${target}`,
  );
}
