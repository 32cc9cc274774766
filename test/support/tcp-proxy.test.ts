import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { proxyTo } from './tcp-proxy.js';

/** Two connections to a server that sends back what it gets. */
async function echoing() {
  const server = createServer((socket) => socket.on('error', () => {}).pipe(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const proxy = await proxyTo(`echo://127.0.0.1:${(server.address() as AddressInfo).port}`);
  const [first, second] = [1, 2].map(() => connect(Number(new URL(proxy.dsn).port), '127.0.0.1').setNoDelay());
  const ask = async (socket = first) => {
    socket.write('?');
    await once(socket, 'data');
  };
  await Promise.all([ask(first), ask(second)]);
  return { proxy, first, second, ask };
}

it('delivers each piece as a chunk of its own', async () => {
  const { proxy, first } = await echoing();
  const chunks: string[] = [];
  first.on('data', (chunk) => chunks.push(String(chunk)));
  proxy.cut([1, 3, 2]);
  first.write('abcdefghijk');
  await expect.poll(() => chunks).toEqual(['a', 'bcd', 'ef', 'g', 'hij', 'k']);
});

it('counts each request that waits for the reply to another', async () => {
  const { proxy, first, second, ask } = await echoing();
  const inTurn = async () => {
    for (const socket of [first, second, first]) await ask(socket);
  };
  expect(await proxy.count(inTurn)).toEqual({ waits: 3, roundTrips: 3 });
});

it('counts requests that overlap once', async () => {
  const { proxy, first, second, ask } = await echoing();
  const together = () => Promise.all([ask(first), ask(second).then(() => ask(second))]);
  expect(await proxy.count(together)).toEqual({ waits: 2, roundTrips: 2 });
});

it('counts a request that nobody waits for as a round trip, but not as a wait', async () => {
  const { proxy, ask } = await echoing();
  expect(await proxy.count(() => ask().then(() => void ask()))).toEqual({ waits: 1, roundTrips: 2 });
});
