import ipaddr from 'ipaddr.js';
import { FieldtraceError } from '../../model/errors.js';

export type Network = [address: ipaddr.IPv4 | ipaddr.IPv6, bits: number];

export function parseNetworks(texts: readonly string[]): Network[] {
  return texts.map((text) => {
    if (ipaddr.isValidCIDR(text)) return ipaddr.parseCIDR(text);
    if (ipaddr.isValid(text)) return [ipaddr.parse(text), text.includes(':') ? 128 : 32];
    throw new FieldtraceError('usage', `"${text}" is not an address or a network. Write it like 10.1.0.0/16.`);
  });
}

/** A public address, or one in a network that the operator has allowed. IPv6's ways of naming an IPv4 address are not public. */
export function mayReach(address: string, allowed: readonly Network[]): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  const isGlobal = parsed instanceof ipaddr.IPv4 || parsed.match(ipaddr.IPv6.parse('2000::'), 3);
  if (isGlobal && parsed.range() === 'unicast') return true;
  return allowed.some((network) => network[0].kind() === parsed.kind() && parsed.match(network));
}
