import { FieldtraceError } from '../../model/errors.js';
import { openExec } from './exec.js';
import type { Link } from './link.js';
import { openTcp } from './tcp.js';

export async function openLink(address: string): Promise<Link> {
  if (address.startsWith('exec:')) return openExec(address.slice('exec:'.length));
  if (address.startsWith('tcp://')) return openTcp(address);
  throw new FieldtraceError('usage', `"${address}" is not a link. Use "exec:COMMAND LINE" or tcp://HOST:PORT.`);
}
