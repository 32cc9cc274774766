// What a fetch takes and gives. It stands apart from fetch.ts, which loads the client on first use.
import type { Limits } from '../limits.js';

export interface FetchOptions {
  /** Request headers. They replace the defaults of the same name. */
  headers?: Record<string, string> | undefined;
  limits?: Partial<Limits> | undefined;
  /** Stops the fetch, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Refuses private addresses and local files from the start: for an address that someone else chose. */
  publicOnly?: boolean | undefined;
  /** @internal Holds a compressed answer to `limits.maxExpansion`, for a reader that `maxBytes` does not bound. */
  limitsExpansion?: boolean | undefined;
  /** @internal Reads each answer tolerantly from the start, and not only once the strict parser has refused it. */
  tolerant?: boolean | undefined;
  /** @internal Gives a name's IP addresses in place of the system's resolver. */
  lookup?: ((hostname: string) => Promise<string[]> | string[]) | undefined;
  /** @internal Replaces the test of what is public, so that a loopback server can play a public one. */
  isPublicAddress?: ((address: string, port: number) => boolean) | undefined;
}

export interface Fetched {
  status: number;
  /** The address that answered, without credentials, so that it is safe as a base for links. */
  url: string;
  /** Where an unbroken chain of 301s and 308s led from the start. It keeps credentials that still apply. */
  permanentURL: string | null;
  /** Where each redirect led, in order and without credentials. */
  redirects: string[];
  /** By lower-case name. */
  headers: Record<string, string>;
  bytes: Buffer;
  /** Whether a public address answered. If so, fetch what its content names with `publicOnly`. */
  isPublic: boolean;
}

export type Opened = Omit<Fetched, 'bytes'> & { body: AsyncIterable<Uint8Array> };
