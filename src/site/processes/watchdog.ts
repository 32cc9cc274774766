// A thread in each renderer, which stays awake while the main one is inside SQLite. For each line from the server,
// a job's id, it takes back the jobs up to that one and reports. When the server's end of the pipe closes, as it
// does even after kill -9, it ends the process.
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { parentPort, workerData } from 'node:worker_threads';
import { Progress, WATCHDOG_FD } from './progress.js';

const progress = new Progress(workerData);
const pipe = new Socket({ fd: WATCHDOG_FD, readable: true, writable: true });
// process.exit() would end only this thread.
const die = (): void => void process.kill(process.pid, 'SIGKILL');

createInterface({ input: pipe })
  .on('line', (line) => pipe.write(`${JSON.stringify(progress.takeBack(Number(line)))}\n`))
  .on('error', die)
  .on('close', die);
parentPort?.postMessage('awake');
