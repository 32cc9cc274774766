// The options of a server that say who may write.
import { RowloomError } from '../../base/errors.js';
import { isLoopbackHost } from '../../base/http/addresses.js';
import type { OptionKinds } from '../../base/options.js';
import type { GuardOptions } from './guards.js';
import { isRange, Proxies } from './proxies.js';

/** Says who may use a site that `serveSite` serves. */
export interface AccessOptions {
  /** The header in which an authenticating proxy names the user, for `site_user`. A request without it gets 401. */
  userHeader?: string | undefined;
  /** The addresses or ranges, such as `10.0.0.0/8`, whose `userHeader` and X-Forwarded-For count. Default: loopback. */
  trustedProxies?: readonly string[] | undefined;
  /** Lets anyone who can reach the server post, 60 times a minute from one address. It needs `allowWrites`. */
  publicWrites?: boolean | undefined;
}

export const ACCESS_OPTIONS: OptionKinds = {
  userHeader: {
    expected: "a header's name, such as X-Remote-User",
    test: (name) => typeof name === 'string' && /^[\w-]+$/.test(name),
  },
  trustedProxies: {
    expected: 'a list of IP addresses or ranges, such as 10.0.0.0/8',
    test: (ranges) => Array.isArray(ranges) && ranges.length > 0 && ranges.every(isRange),
  },
  publicWrites: 'boolean',
};

/** Throws for options that would let strangers write without saying so. */
export function guardOptionsOf(
  options: AccessOptions & { allowWrites?: boolean | undefined },
  host: string,
): GuardOptions {
  const { allowWrites, userHeader, trustedProxies, publicWrites } = options;
  if (publicWrites && !allowWrites) {
    throw new RowloomError('ARGUMENT', '--public-writes (publicWrites) needs --allow-writes (allowWrites) beside it.');
  }
  if (allowWrites && !isLoopbackHost(host.toLowerCase()) && !userHeader && !publicWrites) {
    const advice =
      'Put an authenticating proxy in front and give --user-header (userHeader), or allow it with --public-writes (publicWrites).';
    throw new RowloomError('ARGUMENT', `On ${host}, anyone who can reach the server could write. ${advice}`);
  }
  const proxies = new Proxies(trustedProxies);
  const header = userHeader?.toLowerCase();
  return {
    userOf: header === undefined ? undefined : (request) => proxies.userOf(request, header),
    addressOf: publicWrites ? (request) => proxies.addressOf(request) : undefined,
  };
}
