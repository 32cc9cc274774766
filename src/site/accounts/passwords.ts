// Password hashes: scrypt, written in the PHC string format, so that each carries its own parameters and salt.
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { argumentError } from '../../base/errors.js';

interface Cost {
  /** The base-2 logarithm of N. */
  ln: number;
  r: number;
  p: number;
}

interface Hash {
  cost: Cost;
  salt: Buffer;
  key: Buffer;
}

/** OWASP lists this cost as equal in strength to N=2^17 with p=1, which would take 128 MiB where this takes 32. */
const COST: Cost = { ln: 15, r: 8, p: 3 };
const SALT_BYTES = 16;
const KEY_BYTES = 32;
/** Limits on the cost in a stored hash, so that verifying it cannot exhaust the memory or take minutes. */
const MOST = { bytes: 256 * 1024 * 1024, p: 16 };
const FORMAT =
  /^\$scrypt\$ln=([1-9]\d?),r=([1-9]\d?),p=([1-9]\d?)\$([a-zA-Z\d+/]{11,86})\$([a-zA-Z\d+/]{43}|[a-zA-Z\d+/]{86})$/;

/** In UTF-16 units, as `maxlength` counts. */
export const LONGEST_PASSWORD = 1024;

const bytesFor = ({ ln, r }: Cost): number => 128 * r * 2 ** ln;

function parse(text: unknown): Hash | undefined {
  // A CHAR column pads its text with spaces.
  const [, ln, r, p, salt, key] = (typeof text === 'string' && FORMAT.exec(text.trimEnd())) || [];
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) };
  if (!salt || !key || bytesFor(cost) > MOST.bytes || cost.p > MOST.p || cost.ln >= 16 * cost.r) return undefined;
  return { cost, salt: Buffer.from(salt, 'base64'), key: Buffer.from(key, 'base64') };
}

export const isPasswordHash = (value: unknown): value is string => parse(value) !== undefined;

function derive(password: string, { ln, r, p }: Cost, salt: Buffer, length: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they spell an accented letter.
    scrypt(password.normalize('NFKC'), salt, length, { N: 2 ** ln, r, p, maxmem: 2 * MOST.bytes }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

const encoded = (bytes: Buffer): string => bytes.toString('base64').replace(/=+$/, '');

/**
 * The text to store for a password, as `row-hash` and `rowloom password` give it.
 * @example
 * db.run('INSERT INTO staff (login, password_hash) VALUES (?, ?)', ['ada', await hashPassword(typed)]);
 */
export async function hashPassword(password: string): Promise<string> {
  if (typeof password !== 'string' || password === '' || password.length > LONGEST_PASSWORD) {
    // The message must not quote the password.
    const kind = typeof password === 'string' ? password.length : typeof password;
    throw argumentError('The length of a password', `from 1 to ${LONGEST_PASSWORD} characters`, kind);
  }
  const salt = randomBytes(SALT_BYTES);
  const key = await derive(password, COST, salt, KEY_BYTES);
  return `$scrypt$ln=${COST.ln},r=${COST.r},p=${COST.p}$${encoded(salt)}$${encoded(key)}`;
}

/**
 * If `stored` is not a hash, a dummy one is verified, so that the time taken does not reveal whether an account exists.
 */
export async function verifyPassword(password: string, stored: unknown): Promise<boolean> {
  const hash = parse(stored);
  const { cost, salt, key } = hash ?? { cost: COST, salt: randomBytes(SALT_BYTES), key: randomBytes(KEY_BYTES) };
  const isSame = timingSafeEqual(await derive(password, cost, salt, key.length), key);
  return isSame && hash !== undefined;
}
