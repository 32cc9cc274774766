// Rowloom's cookies. No script can read them, and other sites' posts and embedded requests do not carry them.
import { parseCookie, stringifySetCookie } from 'cookie';
import { DAY_MS, MINUTE_MS } from '../../base/time.js';
import type { HeaderList, HttpRequest } from '../http/replies.js';

type Kind = 'session' | 'device' | 'notice';

const PREFIX = 'rowloom-';
/** A notice only has to last until the next page. A device's proof lasts as long as browsers allow. */
const AGES_MS = { notice: MINUTE_MS, device: 400 * DAY_MS };

/** Every value is Base64 already, so none needs percent-decoding. */
const asItIs = (text: string): string => text;

export class Cookies {
  readonly #base: string;
  readonly #sessionAgeMs: number;
  /** The parts of the cookies' names for the last site URL, which is the same for nearly every request. */
  #last = { siteURL: '', start: '', end: '', isSecure: false };

  constructor(base: string, sessionAgeMs: number) {
    this.#base = base;
    this.#sessionAgeMs = sessionAgeMs;
  }

  get(kind: Kind, request: HttpRequest, siteURL: string): string | undefined {
    const header = request.header('cookie');
    if (!header?.includes(PREFIX + kind)) return undefined;
    return parseCookie(header, { decode: asItIs })[this.#nameOf(kind, siteURL)] || undefined;
  }

  /** Without a value, the cookie is removed. */
  set(kind: Kind, value: string | undefined, siteURL: string): HeaderList {
    const name = this.#nameOf(kind, siteURL);
    const ageMs = kind === 'session' ? this.#sessionAgeMs : AGES_MS[kind];
    const cookie = stringifySetCookie({
      name,
      value: value ?? '',
      maxAge: value === undefined ? 0 : Math.ceil(ageMs / 1000),
      // A cookie's path cannot hold a semicolon, so a base that has one is cut back to the folder above it.
      path: this.#base.replace(/[^/]*;.*/, ''),
      httpOnly: true,
      sameSite: 'lax',
      secure: this.#last.isSecure,
    });
    return ['set-cookie', cookie];
  }

  notice(request: HttpRequest, siteURL: string): string | undefined {
    const value = this.get('notice', request, siteURL);
    return value && Buffer.from(value, 'base64url').toString();
  }

  setNotice(text: string, siteURL: string): HeaderList {
    return this.set('notice', Buffer.from(text).toString('base64url'), siteURL);
  }

  #nameOf(kind: Kind, siteURL: string): string {
    if (siteURL !== this.#last.siteURL) {
      const { protocol, port } = URL.parse(siteURL) ?? {};
      const isSecure = protocol === 'https:';
      // Browsers accept these prefixes only over HTTPS, and __Host- only from this exact host with the path /.
      const start = isSecure ? (this.#base === '/' ? '__Host-' : '__Secure-') : '';
      // Browsers share cookies between ports, so two sites on one machine would sign each other's users out.
      this.#last = { siteURL, isSecure, start: start + PREFIX, end: port ? `-${port}` : '' };
    }
    return this.#last.start + kind + this.#last.end;
  }
}
