import { isIPv4, isIPv6 } from 'node:net';

interface Range {
  prefix: bigint;
  shift: bigint;
}

const IPV4_MAPPED = 0xffffn << 32n;

/** An IP address as 128 bits, IPv4 in its IPv6-mapped form. */
function toBits(address: string): bigint | undefined {
  if (isIPv4(address)) return IPV4_MAPPED | address.split('.').reduce((bits, part) => (bits << 8n) | BigInt(part), 0n);
  if (!isIPv6(address)) return undefined;
  // The URL parser writes a dotted tail as hexadecimal groups, but takes no zone.
  const canonical = new URL(`http://[${address.split('%')[0]}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((half) => (half ? half.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups.reduce((bits, group) => (bits << 16n) | BigInt(`0x${group}`), 0n);
}

/** Reads `10.0.0.0/8`, or one address. */
function toRange(text: string): Range | undefined {
  const [address = '', length] = text.split('/');
  const bits = toBits(address);
  const width = isIPv4(address) ? 32 : 128;
  if (bits === undefined || (length !== undefined && !(/^\d+$/.test(length) && Number(length) <= width))) return;
  const shift = BigInt(width - Number(length ?? width));
  return { prefix: bits >> shift, shift };
}

function ranges(...texts: string[]): (bits: bigint) => boolean {
  const list = texts.flatMap((text) => toRange(text) ?? []);
  return (bits) => list.some(({ prefix, shift }) => bits >> shift === prefix);
}

const isLoopback = ranges('127.0.0.0/8', '::1');
const holdsIPv4 = ranges('::ffff:0:0/96', '64:ff9b::/96');
const is6to4 = ranges('2002::/16');
const isGlobalIPv6 = ranges('2000::/3');
const isReserved = ranges(
  ...['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16'], // this machine and its link
  ...['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10'], // private and carrier networks
  ...['192.0.0.0/24', '192.88.99.0/24', '198.18.0.0/15', '2001::/23'], // protocol assignments and benchmarks
  ...['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24', '2001:db8::/32', '3fff::/20'], // documentation
  '224.0.0.0/3', // multicast, future use and broadcast
);

/** Whether an IP address is one of the open internet. What is not an IP address is not. */
export function isPublicAddress(address: string): boolean {
  const bits = toBits(address);
  if (bits === undefined) return false;
  // A gateway delivers these to the IPv4 address inside them.
  if (holdsIPv4(bits)) return !isReserved(IPV4_MAPPED | (bits & 0xffff_ffffn));
  if (is6to4(bits)) return !isReserved(IPV4_MAPPED | ((bits >> 80n) & 0xffff_ffffn));
  return isGlobalIPv6(bits) && !isReserved(bits);
}

/** Whether `address` is an IP address within `range`, which is in CIDR form or a single address. */
export function isInRange(address: string, range: string): boolean {
  const bits = toBits(address);
  return bits !== undefined && ranges(range)(bits);
}

/** Whether a name or an IP address means this machine. */
export function isLoopbackHost(host: string): boolean {
  const bits = toBits(host);
  return bits === undefined ? /(?:^|\.)localhost\.?$/.test(host) : isLoopback(bits);
}

/** Whether a name can only mean something on a local network. */
export function isLocalName(name: string): boolean {
  return /^[^.]*\.?$|\.(?:localhost|localdomain|local|internal|intranet|lan|corp|home|home\.arpa)\.?$/.test(name);
}
