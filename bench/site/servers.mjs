// Starting servers, loading them and weighing them.
import assert from 'node:assert/strict';
import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { parse, serialize } from 'parse5';
import { median, SMOKE } from '../measure.mjs';

export const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const running = new Set();

/** Starts a server in a process of its own. It prints its address on standard error, and `onError` gets the rest. */
export async function start(args, onError = (text) => process.stderr.write(text)) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  const stop = async () => {
    running.delete(stop);
    child.kill();
    return (await exited)[0];
  };
  running.add(stop);
  const [line] = await once(child.stderr.setEncoding('utf8'), 'data');
  child.stderr.on('data', onError);
  return { url: /http:\S+/.exec(line)?.[0] ?? assert.fail(line), pid: child.pid, stop };
}

export const serve = (site, db, flags = [], onError = undefined) =>
  start([COMMAND, 'serve', site, '--db', db, '--port', '0', ...flags], onError);

export const stopAll = () => Promise.all([...running].map((stop) => stop()));

/** A server's process and then its children, each with its resident megabytes. */
export function processesOf({ pid: server }) {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss='], { encoding: 'utf8' }).trim().split('\n');
  const all = lines.map((line) => line.trim().split(/\s+/).map(Number));
  const family = [...all.filter(([pid]) => pid === server), ...all.filter(([, parent]) => parent === server)];
  return family.map(([pid, , kB]) => ({ pid, residentMB: (kB * 1024) / 1e6 }));
}

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** Resident sizes count Node's own code once for each process. On Linux, `sharedOnceMB` divides it among its users. */
export function memoryOf(server) {
  const processes = processesOf(server);
  const files = processes.map(({ pid }) => `/proc/${pid}/smaps_rollup`).filter((file) => existsSync(file));
  const shares = files.map((file) => (/^Pss:\s+(\d+)/m.exec(readFileSync(file, 'utf8'))[1] * 1024) / 1e6);
  return {
    count: processes.length,
    residentMB: sum(processes.map((one) => one.residentMB)),
    sharedOnceMB: sum(shares),
  };
}

/** autocannon needs about as much of a core as a fast server does, and so hides the difference between two. */
export const LOAD_TOOL = spawnSync('wrk', ['--version']).error ? 'autocannon' : 'wrk';

/** Requests a second at 50 connections, all of which must succeed. */
export async function requestRate(url, seconds) {
  if (LOAD_TOOL === 'autocannon') {
    const result = await autocannon({ url, connections: 50, duration: seconds });
    assert.equal(result.errors + result.non2xx, 0);
    return result.requests.total / result.duration;
  }
  const { stdout } = await promisify(execFile)('wrk', ['-t1', '-c50', `-d${seconds}s`, '--timeout', '10s', url]);
  assert.doesNotMatch(stdout, /Socket errors|Non-2xx/);
  return Number(/Requests\/sec:\s*(\S+)/.exec(stdout)[1]);
}

/** Checks that all the servers give the same page, loads them in turns, and returns each one's median requests a second. */
export async function raceServers(servers) {
  const names = Object.keys(servers);
  const pageOf = async (name) => serialize(parse(await (await fetch(servers[name].url)).text()));
  assert.equal(new Set(await Promise.all(names.map(pageOf))).size, 1);

  const rates = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = SMOKE ? 0 : -1; round < (SMOKE ? 1 : 5); round++) {
    for (const name of round % 2 ? names : names.toReversed()) {
      const rate = await requestRate(servers[name].url, SMOKE ? 1 : 2);
      if (round >= 0) rates[name].push(rate);
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(rates[name])]));
}
