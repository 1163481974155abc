import { expect, it } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';
import { mayReach, parseNetworks } from './destinations.js';

const context = useFleet({ webhookNetworks: [] });

const PRIVATE =
  `0.0.0.0 127.0.0.1 127.9.9.9 10.1.2.3 172.16.0.1 192.168.1.1 169.254.169.254 100.64.0.1 198.18.0.1 224.0.0.1 255.255.255.255
  :: ::1 fe80::1 fe80::1%eth0 fd00:ec2::254 fec0::1 ff02::1 ::ffff:10.0.0.1 ::ffff:a9fe:a9fe ::7f00:1 64:ff9b::a00:1 2002:7f00:1::1 2001::1 nonsense`.split(
    /\s+/,
  );

it('lets a webhook reach public addresses alone', () => {
  expect(PRIVATE.filter((address) => mayReach(address, []))).toEqual([]);
  expect(['1.2.3.4', '172.32.0.1', '2a00:1::1', '::ffff:1.2.3.4'].every((address) => mayReach(address, []))).toBe(true);
});

it('and those private ones that the operator names', () => {
  const allowed = parseNetworks(['10.0.0.0/8', '::1']);
  expect(PRIVATE.filter((address) => mayReach(address, allowed))).toEqual(['10.1.2.3', '::1', '::ffff:10.0.0.1']);
  expect(() => parseNetworks(['10.0.0.0/33'])).toThrow('not an address or a network');
});

it.each(['127.0.0.1', 'localhost', '[::1]', '2130706433'])(
  'refuses a rule for %s, and says how to allow it',
  async (host) => {
    const plan = { name: 'a', kind: 'silent', minutes: 1, count: 1, url: `http://${host}:1/` };
    await expect(context.fleet.alerts.create(plan)).rejects.toThrow('--webhook-network');
  },
);
