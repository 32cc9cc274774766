import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isInRange, isLocalName, isLoopbackHost, isPublicAddress } from '../../../src/base/http/addresses.js';

// These are pure functions: nothing here opens a connection.
const words = (text) => text.trim().split(/\s+/);

it('knows private and reserved addresses, to the ends of their ranges', () => {
  const addresses = words(`0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1
    127.255.255.255 169.254.0.0 169.254.255.255 172.16.0.0 172.31.255.255 192.0.0.1 192.0.2.1 192.88.99.1 192.168.0.0
    192.168.255.255 198.18.0.0 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 0:0:0:0:0:0:0:1 fc00::1 FDFF::1 fe80::1 fe80::1%eth0 fec0::1 ff02::1 100::1 2001::1 2001:db8::1 3fff::1
    ::ffff:127.0.0.1 ::ffff:7f00:1 ::127.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:c0a8:101::1
    localhost 1.2.3 0x7f.1`);
  expect(addresses.filter(isPublicAddress)).toEqual([]);
});

it('knows the public addresses next to them', () => {
  const addresses = words(`1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0
    169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 198.17.255.255 198.20.0.0
    223.255.255.255 2001:200::1 2001:db9:: 2a00:1:2:3:4:5:6:7 ::ffff:11.0.0.1 64:ff9b::b00:1 2002:b00:1::1`);
  expect(addresses.filter((address) => !isPublicAddress(address))).toEqual([]);
});

it('judges an IPv4 address alike inside IPv6', () => {
  fc.assert(
    fc.property(fc.ipV4(), fc.constantFrom('::ffff:', '0:0:0:0:0:FFFF:', '64:ff9b::'), (address, prefix) => {
      expect(isPublicAddress(prefix + address)).toBe(isPublicAddress(address));
    }),
  );
});

it('finds every IPv6 address in its own range', () => {
  fc.assert(fc.property(fc.ipV6(), (address) => isInRange(address, `${address}/128`) && isInRange(address, '::/0')));
});

it('tells loopback and local names from others', () => {
  const hosts = words('localhost a.localhost. 127.9.9.9 ::1 ::ffff:7f00:1 notlocalhost localhost.example.com 10.0.0.1');
  expect(hosts.filter(isLoopbackHost)).toEqual(hosts.slice(0, 5));
  const names = words('wiki wiki. printer.local db.internal. nas.home.arpa example.com local.example.com');
  expect(names.filter(isLocalName)).toEqual(names.slice(0, 5));
});
