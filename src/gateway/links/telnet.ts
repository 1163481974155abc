import { Writable } from 'node:stream';
import { TelnetCodec, TelnetOption } from '../../formats/telnet/codec.js';
import type { Link } from './link.js';
import { openTcp } from './tcp.js';

/** Asks for character mode and refuses all else, the window's size too: Zephyr hangs up on any subnegotiation. */
export async function openTelnet(address: string): Promise<Link> {
  const tcp = await openTcp(address, 23);
  const codec = new TelnetCodec({
    local: [],
    remote: [TelnetOption.suppressGoAhead, TelnetOption.echo],
    send: (bytes) => tcp.input.write(bytes),
  });
  codec.offer();
  return {
    output: (async function* () {
      for await (const bytes of tcp.output)
        for (const event of codec.push(bytes)) if (event.kind === 'data') yield event.bytes;
    })(),
    input: new Writable({
      write(bytes: Buffer, _, done) {
        const escaped = bytes
          .toString('latin1')
          .replaceAll('\xff', '\xff\xff')
          .replace(/\r(?!\n)/g, '\r\0');
        tcp.input.write(escaped, 'latin1', () => done());
      },
    }),
    // Without CONFIG_SHELL_TELNET_SUPPORT_COMMAND, Zephyr answers no request and switches its echo off.
    isEchoing: () => codec.isUsedByPeer(TelnetOption.echo),
    close: tcp.close,
  };
}
