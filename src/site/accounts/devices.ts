// A browser that has signed in keeps a proof of that, so that other people's wrong passwords are not counted against
// it. OWASP calls this a device cookie. The proof's key is derived from the account's password hash, so every server
// can check it, and there is no extra secret to store.
import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

/** Several people may share a browser. */
const MOST_PROOFS = 8;

function signatureOf(id: string, passwordHash: string): string {
  // The password hash is not used as the key directly. HMAC replaces a long key with its SHA-256, and the table of
  // sessions stores exactly that digest, so a copy of the table would be enough to forge proofs.
  const key = createHash('sha256').update(`device ${passwordHash}`).digest();
  return createHmac('sha256', key).update(id).digest('base64url');
}

const proofsIn = (cookie = ''): string[] => cookie.match(/[\w-]{22}\.[\w-]{43}/g)?.slice(0, MOST_PROOFS) ?? [];

/** The proof in a cookie that is for the account with this hash. */
export function deviceProofIn(cookie: string | undefined, passwordHash: string): string | undefined {
  return proofsIn(cookie).find((proof) => {
    const [id = '', signature = ''] = proof.split('.');
    return timingSafeEqual(Buffer.from(signature), Buffer.from(signatureOf(id, passwordHash)));
  });
}

/** The cookie with a new proof for this hash. */
export function withDeviceProof(cookie: string | undefined, passwordHash: string): string {
  const [id, earlier] = [randomBytes(16).toString('base64url'), deviceProofIn(cookie, passwordHash)];
  const others = proofsIn(cookie).filter((proof) => proof !== earlier);
  return [`${id}.${signatureOf(id, passwordHash)}`, ...others].slice(0, MOST_PROOFS).join('.');
}
