// A loopback proxy in front of a test's database server. It cuts the server's bytes into pieces, and counts round trips.
//
// To count, it acts as a network of endless latency: it holds every reply until nothing more can happen without one,
// and then delivers those of all connections together. That is one round. A slow machine can push a reply into a later
// round but never into an earlier one, so the least of a few counts is the true one.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

const QUIET_MS = 8;
/** Some messages get no reply, such as MySQL's for closing a statement. */
const UNANSWERED_MS = 250;
const COUNTS = 3;

export interface Trips {
  /** The rounds that passed before the work was done. Requests that overlap share a round. */
  waits: number;
  /** The same with the rounds that came afterwards, such as for a ROLLBACK that nobody waited for. */
  roundTrips: number;
}

/** A client in this process has read a write on loopback once the event loop has polled, which two turns ensure. */
async function untilRead() {
  await nextTurn();
  await nextTurn();
}

/** One client's connection to the server. */
class Relay {
  isHolding = false;
  isAnswered = true;
  readonly #client: Socket;
  readonly #replies: Buffer[] = [];
  #lengths: readonly number[] = [];
  #pieces = 0;
  #untilCut = 0;
  #isDelivering = false;
  #hasEnded = false;

  constructor(client: Socket) {
    this.#client = client;
  }

  cut(lengths: readonly number[]) {
    this.#lengths = lengths;
    this.#pieces = 0;
    this.#untilCut = 0;
  }

  /** Takes the server's next bytes, or null when it has hung up. */
  receive(bytes: Buffer | null) {
    this.isAnswered = true;
    if (bytes) this.#replies.push(bytes);
    else this.#hasEnded = true;
    void this.#deliver();
  }

  release() {
    this.isHolding = false;
    this.isAnswered = true;
    void this.#deliver();
  }

  async #deliver() {
    if (this.#isDelivering) return;
    this.#isDelivering = true;
    while (!this.isHolding && this.#replies.length > 0) {
      this.#client.write(this.#nextPiece());
      if (this.#lengths.length > 0) await untilRead();
    }
    this.#isDelivering = false;
    if (this.#hasEnded && this.#replies.length === 0) this.#client.end();
  }

  #nextPiece() {
    const bytes = this.#replies.shift() as Buffer;
    if (this.#lengths.length === 0) return bytes;
    this.#untilCut ||= this.#lengths[this.#pieces++ % this.#lengths.length];
    const piece = bytes.subarray(0, this.#untilCut);
    this.#untilCut -= piece.length;
    if (piece.length < bytes.length) this.#replies.unshift(bytes.subarray(piece.length));
    return piece;
  }
}

class TcpProxy {
  /** The server's DSN, by way of the proxy. */
  dsn = '';
  readonly #relays = new Set<Relay>();
  readonly #sockets = new Set<Socket>();
  #lengths: readonly number[] = [];
  #isCounting = false;
  #chunksSeen = 0;

  async listen(dsn: string) {
    const url = new URL(dsn);
    const upstream = { host: url.hostname, port: Number(url.port), noDelay: true };
    const listener = createServer({ noDelay: true }, (client) => this.#join(client, connect(upstream)));
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => {
      listener.close();
      for (const socket of this.#sockets) socket.destroy();
    });
    url.host = `127.0.0.1:${(listener.address() as AddressInfo).port}`;
    this.dsn = url.href;
  }

  /** From now on, the server's bytes arrive in pieces of these lengths, over and over. With none, they arrive whole. */
  cut(lengths: readonly number[]) {
    this.#lengths = lengths;
    for (const relay of this.#relays) relay.cut(lengths);
  }

  /** Runs `work` a few times, and gives its least counts. */
  async count(work: () => Promise<unknown>): Promise<Trips> {
    const counts: Trips[] = [];
    while (counts.length < COUNTS) counts.push(await this.#countOnce(work));
    const least = (name: keyof Trips) => Math.min(...counts.map((trips) => trips[name]));
    return { waits: least('waits'), roundTrips: least('roundTrips') };
  }

  async #countOnce(work: () => Promise<unknown>): Promise<Trips> {
    await this.#untilQuiet();
    this.#isCounting = true;
    let rounds = 0;
    let waits: number | undefined;
    const finish = () => {
      waits = rounds;
    };
    const working = work();
    working.then(finish, finish);
    for (;;) {
      await this.#untilQuiet();
      const holding = [...this.#relays].filter((relay) => relay.isHolding);
      if (holding.length > 0) rounds++;
      else if (waits !== undefined) break;
      for (const relay of holding) relay.release();
    }
    this.#isCounting = false;
    await working;
    return { waits, roundTrips: rounds };
  }

  async #untilQuiet() {
    for (let quietMs = 0; ; ) {
      const seen = this.#chunksSeen;
      await sleep(QUIET_MS);
      await untilRead();
      quietMs = seen === this.#chunksSeen ? quietMs + QUIET_MS : 0;
      const isAnswered = [...this.#relays].every((relay) => relay.isAnswered);
      if (quietMs >= (isAnswered ? QUIET_MS : UNANSWERED_MS)) return;
    }
  }

  #join(client: Socket, server: Socket) {
    const relay = new Relay(client);
    relay.cut(this.#lengths);
    this.#relays.add(relay);
    for (const socket of [client, server]) {
      this.#sockets.add(socket);
      socket.on('data', () => this.#chunksSeen++).on('error', () => {});
    }
    client.on('data', (bytes) => {
      relay.isAnswered = false;
      relay.isHolding = this.#isCounting;
      server.write(bytes);
    });
    client.on('close', () => {
      this.#relays.delete(relay);
      server.end();
    });
    server.on('data', (bytes) => relay.receive(bytes)).on('close', () => relay.receive(null));
  }
}

/** A proxy for the server at `dsn`, until the current test ends. Its clients must be in this process. */
export async function proxyTo(dsn: string) {
  const proxy = new TcpProxy();
  await proxy.listen(dsn);
  return proxy;
}
