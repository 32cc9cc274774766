import { createHmac, scrypt, scryptSync } from 'node:crypto';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { Attempts } from '../../../src/site/accounts/attempts.js';
import { deviceProofIn, withDeviceProof } from '../../../src/site/accounts/devices.js';
import { HashingQueue } from '../../../src/site/accounts/hashing-queue.js';
import { hashPassword, isPasswordHash, verifyPassword } from '../../../src/site/accounts/passwords.js';
import { secretDigest } from '../../../src/site/accounts/sessions.js';
import { checkSite } from '../../../src/site/exports.js';
import { rowloom } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';
import { rowsOf } from '../forms/posting.js';
import { sql } from '../sites.js';
import { APP, handledApp, quickHash, staff } from './app.js';

vi.mock('node:crypto', { spy: true });
afterAll(() => vi.doUnmock('node:crypto'));

describe('a password hash', () => {
  it('is worked out at the full cost for a login that does not exist', async () => {
    const site = await handledApp();
    vi.mocked(scrypt).mockClear();
    await site.visitor().signIn('nobody');
    expect(vi.mocked(scrypt).mock.calls.map((call) => call[3])).toMatchObject([{ N: 2 ** 15, r: 8, p: 3 }]);
  });

  it("is scrypt at one of OWASP's costs, of the password in one spelling", async () => {
    const [, salt, key] = /^\$scrypt\$ln=15,r=8,p=3\$(.{22})\$(.{43})$/.exec(await hashPassword('cafe\u0301'));
    const expected = scryptSync('caf\u00e9', Buffer.from(salt, 'base64'), 32, {
      N: 2 ** 15,
      r: 8,
      p: 3,
      maxmem: 2 ** 26,
    });
    expect(Buffer.from(key, 'base64')).toEqual(expected);
  });

  it('is checked with its own parameters, as for the third vector of RFC 7914', async () => {
    const key =
      '7023bdcb3afd7348461c06cd81fd38ebfda8fbba904f8e3ea9b543f6545da1f2d5432955613f0fcf62d49705242a9af9e61e85dc0d651e40dfcf017b45575887';
    const base64 = (bytes) => bytes.toString('base64').replace(/=+$/, '');
    const hash = `$scrypt$ln=14,r=8,p=1$${base64(Buffer.from('SodiumChloride'))}$${base64(Buffer.from(key, 'hex'))}`;
    expect([await verifyPassword('pleaseletmein', hash), await verifyPassword('pleaseletmein ', hash)]).toEqual([
      true,
      false,
    ]);
  });

  it('is none if it has been cut, or asks for too much', () => {
    const hash = quickHash('a');
    const others = [
      hash.slice(0, -1),
      hash.replace('ln=4', 'ln=25'),
      hash.replace('p=1', 'p=99'),
      hash.replace('ln=4,r=8', 'ln=16,r=1'),
      null,
    ];
    expect([hash, `${hash}  `, ...others].map(isPasswordHash)).toEqual([true, true, ...others.map(() => false)]);
  });
});

describe('the queue for hashes', () => {
  it('runs one at a time, gives strangers and each user their turns, and turns away more than it can hold', async () => {
    const [queue, order] = [new HashingQueue(), []];
    const add = (user) =>
      queue.run(user, async () => {
        order.push(user);
        await Promise.resolve();
        order.push(user);
      });
    const results = await Promise.allSettled([...Array(18).fill(undefined), ...Array(7).fill('bob'), 'ada'].map(add));
    expect(order.slice(0, 12)).toEqual(
      [undefined, undefined, 'bob', 'ada', undefined, 'bob'].flatMap((one) => [one, one]),
    );
    expect(results.flatMap((one, at) => (one.reason ? [[at, one.reason.status]] : []))).toEqual([
      [17, 503],
      [24, 503],
    ]);
  });
});

describe("a device's proof", () => {
  const [ada, bob] = [quickHash('ada'), quickHash('bob')];

  it('holds for its own account, beside those of others who share the browser', () => {
    const cookie = withDeviceProof(withDeviceProof(withDeviceProof(undefined, ada), bob), bob);
    expect([ada, bob, quickHash('eve')].map((hash) => deviceProofIn(cookie, hash) !== undefined)).toEqual([
      true,
      true,
      false,
    ]);
    expect(cookie.split('.')).toHaveLength(4);
  });

  it('cannot be made from what the table of sessions holds', () => {
    const id = 'x'.repeat(22);
    const signature = createHmac('sha256', Buffer.from(secretDigest(ada), 'hex'))
      .update(id)
      .digest('base64url');
    expect(deviceProofIn(`${id}.${signature}`, ada)).toBeUndefined();
  });
});

describe('the count of failures', () => {
  const attempt = (account, network) => ({ login: account, user: account, network, device: undefined });

  it('never lets one address use up an account, and forgets in time', () => {
    const attempts = new Attempts();
    for (let now = 0; now < 3_600_000; now += 1000) {
      if (attempts.wait(attempt('ada', 'stranger'), now) === 0) attempts.count(attempt('ada', 'stranger'), now);
      expect(attempts.wait(attempt('ada', 'home'), now)).toBe(0);
    }
    expect([3_599_000, 3_900_000].map((now) => attempts.wait(attempt('ada', 'stranger'), now) > 0)).toEqual([
      true,
      false,
    ]);
  });

  it('limits one address over all accounts', () => {
    const attempts = new Attempts();
    for (let at = 0; at < 50; at++) attempts.count(attempt(`user ${at}`, 'stranger'), 0);
    expect(['stranger', 'home'].map((network) => attempts.wait(attempt('ada', network), 0))).toEqual([900, 0]);
  });
});

describe('row-hash and row-verify', () => {
  const NEW = '<input type="password" name="fresh" minlength="8" row-hash>';
  const CHANGE = `${sql('same', "SELECT 'again' AS field, 'They differ.' AS message WHERE :fresh <> :again")}
    ${sql('set', 'UPDATE staff SET password_hash = coalesce(:fresh_hash, password_hash) WHERE login = :site_user RETURNING password_hash AS kept')}
    <form row-action="set" row-check="same" row-message="Changed{kept}." row-redirect="/sign-in.html">
      <input type="password" name="old" row-verify>${NEW}<input type="password" name="again"></form>`;

  it('change a password for one who knows the old, and end all their sessions', async () => {
    const site = await handledApp({ ...APP, 'password.html': CHANGE });
    const [ada, elsewhere] = [await site.as('ada'), await site.as('ada')];
    const change = (old, fresh = '') => ada.post('/password.html', { old, fresh, again: fresh });
    for (const old of ['', 'bob-secret'])
      expect((await change(old)).text).toContain('This is not your present password.');
    expect((await change('ada-secret')).status).toBe(303);
    expect(await rowsOf(site.db, 'SELECT password_hash FROM staff WHERE staff_id = 1')).toEqual([
      [quickHash('ada-secret')],
    ]);
    expect((await change('ada-secret', 'x'.repeat(1025))).text).toContain('Use at most 1024 characters.');

    expect((await change('ada-secret', 'a new secret')).status).toBe(303);
    expect((await ada.get('/sign-in.html')).text).toContain('>Changed.<');
    expect([(await ada.get('/admin/')).status, (await elsewhere.get('/admin/')).status]).toEqual([303, 303]);
    expect([(await ada.signIn('ada', 'a new secret')).status, ...site.errors]).toEqual([303]);
  });

  it('answer a double click as the first, and leave the browser known, although the session has ended', async () => {
    const site = await handledApp({ ...APP, 'password.html': CHANGE.replace('<form', '<form row-once') });
    const ada = await site.as('ada');
    for (let at = 0; at < 20; at++) await site.visitor().signIn('ada', 'wrong');
    const [marker] = (await ada.get('/password.html')).markers;
    const fields = { 'row-form': marker, old: 'ada-secret', fresh: 'a new secret', again: 'a new secret' };
    const locations = [];
    for (const sent of [fields, fields, { ...fields, old: 'other' }])
      locations.push((await ada.post('/password.html', sent)).location);
    expect(locations).toEqual(['/sign-in.html', '/sign-in.html', '/sign-in.html?next=%2Fpassword.html']);
    const signIn = async (visitor) => (await visitor.signIn('ada', 'a new secret')).status;
    expect([await signIn(site.visitor()), await signIn(ada)]).toEqual([429, 303]);
  });

  it('are advised where a password goes into password_hash as it is', async () => {
    const { warnings } = await checkSite(
      tempFolder({ 'a.html': form(':fresh', '<input type="password" name="fresh">') }),
      { db: await staff() },
    );
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/may store :fresh as it was typed/) }]);
  });

  it('limit guesses at the present password', async () => {
    const ada = await (await handledApp({ ...APP, 'password.html': CHANGE })).as('ada');
    const statuses = [];
    for (let at = 0; at < 6; at++) statuses.push((await ada.post('/password.html', { old: `guess ${at}` })).status);
    expect(statuses).toEqual([422, 422, 422, 422, 422, 429]);
  });

  const form = (statement, inside = NEW, more = '') =>
    `${sql('set', `UPDATE staff SET password_hash = ${statement}`)}<form row-action="set"${more}>${inside}</form>`;

  it.each([
    [form(':fresh'), /reads :fresh, which is the password itself\. Store :fresh_hash/],
    [form(':fresh_hash', '<input type="password" name="fresh">'), /Put row-hash on the password field/],
    [form('1', '<input name="fresh" row-hash>'), /row-hash belongs on an <input type="password">/],
    [form('1', '<input type="password" name="a[]" row-hash>'), /cannot end in \[\]/],
    [form(':fresh_hash', `${NEW}<input name="fresh_hash">`), /and so does the field of that name/],
    [form(':fresh_hash', NEW, ' row-redirect="/?a={fresh_hash}"'), /row-redirect would give away \{fresh_hash\}/],
    [form(':fresh_hash RETURNING password_hash', NEW, ' row-json="password_hash"'), /row-json would give away/],
    [`<form>${NEW}</form>`, /belongs in a form that has a row-action/],
  ])('are checked: %#', async (page, message) => {
    const { errors } = await checkSite(tempFolder({ 'a.html': page }), { db: await staff() });
    expect(errors.map((one) => one.message)).toEqual([expect.stringMatching(message)]);
  });
});

describe('rowloom password', () => {
  it('prints the hash of the line that it reads', async () => {
    const { stdout, stderr } = await rowloom(['password'], { input: '\uFEFF two words\r\n' });
    expect([stderr, await verifyPassword(' two words', stdout.trim())]).toEqual(['', true]);
  });

  it('refuses nothing, several lines and an argument, and repeats none of them', async () => {
    const results = await Promise.all([
      rowloom(['password'], { input: '\n' }),
      rowloom(['password'], { input: 'hunter2\nhunter3' }),
      rowloom(['password', 'hunter2'], { input: '' }),
    ]);
    expect(results.map(({ status, stdout, stderr }) => [status, stdout, stderr.includes('hunter')])).toEqual(
      [1, 1, 2].map((status) => [status, '', false]),
    );
  });
});
