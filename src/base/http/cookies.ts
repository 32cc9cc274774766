import type { CookieJar } from './tough-cookie.js';
import { withoutCredentials } from './urls.js';

/** What browsers keep for one site, and of one cookie. */
const MOST_COOKIES = 180;
const LONGEST_COOKIE = 4096;
const SENDABLE = /^[ -~\x80-\xff]*$/;

/** The cookies that the redirects of one fetch have set. Some sites serve nothing until theirs comes back. */
export class Cookies {
  #jar: CookieJar | undefined;

  /** `lines` are the Set-Cookie headers of the answer from `url`. */
  async keep(lines: readonly string[], url: URL): Promise<void> {
    for (const line of lines.slice(0, MOST_COOKIES)) {
      if (line.length > LONGEST_COOKIE || !SENDABLE.test(line)) continue;
      this.#jar ??= new (await import('./tough-cookie.js')).CookieJar();
      this.#jar.setCookieSync(line, withoutCredentials(url).href, { ignoreError: true });
    }
  }

  /** `headers` with the cookies for `url`. One of the caller's own gives way to a newer one of the same name. */
  addTo(headers: Record<string, string>, url: URL): Record<string, string> {
    const kept = this.#jar?.getCookiesSync(withoutCredentials(url).href) ?? [];
    if (kept.length === 0) return headers;
    const isReplaced = (pair: string): boolean => kept.some(({ key }) => pair.startsWith(`${key}=`));
    const own = headers.cookie?.split(/;\s*/).filter((pair) => pair !== '' && !isReplaced(pair)) ?? [];
    return { ...headers, cookie: [...own, ...kept.map((cookie) => cookie.cookieString())].join('; ') };
  }
}
