// `#runtime` on Node: what only Node can do, or does faster. portable.ts has the same exports for everywhere else, and
// the `imports` of package.json choose between the two. The larger builtins are loaded on first use.
const { isUtf8 } = process.getBuiltinModule('node:buffer');

const MIB = 1024 * 1024;
/** Past this share of the heap, V8 gives up after a few collections that free little. */
const COLLECT_AT = 0.8;
/**
 * Input is refused if more than this share is in use after a collection. The gap to `COLLECT_AT` keeps forced
 * collections rare, and the rest of the heap is room to work with what was read.
 */
const REFUSE_AT = 0.7;
/**
 * The most that V8 sets aside for new objects. Its `heap_size_limit` includes this, but long-lived objects cannot use
 * it.
 */
const LARGEST_YOUNG_GENERATION = 192 * MIB;

const v8 = (): typeof import('node:v8') => process.getBuiltinModule('node:v8');
const usedBytes = (): number => v8().getHeapStatistics().used_heap_size;

let knownCapacity: number | undefined;

/** The bytes that lasting objects may take in this thread. */
export function heapCapacity(): number {
  if (knownCapacity !== undefined) return knownCapacity;
  const whole = v8().getHeapStatistics().heap_size_limit;
  const flags = `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
  const fromFlag = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const { resourceLimits } = process.getBuiltinModule('node:worker_threads');
  const stated = Number(fromFlag ?? resourceLimits.maxOldGenerationSizeMb) * MIB;
  const isStatedInForce = stated > 0 && stated < whole;
  knownCapacity = isStatedInForce ? stated : whole - Math.min(LARGEST_YOUNG_GENERATION, whole / 4);
  return knownCapacity;
}

let collector: (() => void) | undefined = globalThis.gc;

/** Forces a collection. Otherwise a document that was dropped a moment ago would count against the next one. */
function collectGarbage(): void {
  if (!collector) {
    v8().setFlagsFromString('--expose-gc');
    collector = process.getBuiltinModule('node:vm').runInNewContext('globalThis.gc');
    v8().setFlagsFromString('--no-expose-gc');
  }
  collector?.();
}

/** Whether the heap can take this many more bytes. If it is nearly full, garbage is collected before deciding. */
export function hasRoomFor(bytes: number): boolean {
  if (usedBytes() + bytes <= heapCapacity() * COLLECT_AT) return true;
  collectGarbage();
  return usedBytes() + bytes <= heapCapacity() * REFUSE_AT;
}

/** Runs synchronous work, and stops it with an error once it has taken this long. */
export function withTimeLimit<Result>(milliseconds: number, work: () => Result): Result {
  return process.getBuiltinModule('node:vm').runInNewContext('work()', { work }, { timeout: milliseconds });
}

export const utf8Length = (text: string): number => Buffer.byteLength(text);

const encoded = (bytes: Uint8Array, encoding: BufferEncoding): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(encoding);

export const base64Text = (bytes: Uint8Array): string => encoded(bytes, 'base64');
export const hexText = (bytes: Uint8Array): string => encoded(bytes, 'hex');

/** Undefined if the bytes are not UTF-8. */
export const utf8Text = (bytes: Uint8Array): string | undefined => (isUtf8(bytes) ? encoded(bytes, 'utf8') : undefined);

/** The SHA-256 of a text's UTF-8, in hexadecimal. */
export const sha256 = (text: string): string => process.getBuiltinModule('node:crypto').hash('sha256', text);
