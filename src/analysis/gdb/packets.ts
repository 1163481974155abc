/** The framing of GDB's remote serial protocol: `$payload#checksum`, answered by `+` or `-`. */

const MAX_PACKET_LENGTH = 64 * 1024;
const PACKET = /\$([^#$]*)#(..)/gs;

function checksumOf(payload: string): string {
  const sum = [...payload].reduce((total, character) => total + character.charCodeAt(0), 0);
  return (sum % 256).toString(16).padStart(2, '0');
}

export class PacketExchange {
  private unread = '';

  /** `answer` returns undefined for a packet that takes no reply. */
  constructor(private readonly answer: (payload: string) => string | undefined) {}

  /** Takes and returns bytes as Latin-1 text. */
  push(text: string): string {
    const input = this.unread + text;
    let output = '';
    let consumed = 0;
    for (const { 0: packet, 1: payload = '', 2: checksum, index } of input.matchAll(PACKET)) {
      consumed = index + packet.length;
      const isIntact = checksum?.toLowerCase() === checksumOf(payload);
      const reply = isIntact ? this.answer(payload) : undefined;
      output += (isIntact ? '+' : '-') + (reply === undefined ? '' : `$${reply}#${checksumOf(reply)}`);
    }
    this.unread = input.slice(consumed).slice(-MAX_PACKET_LENGTH);
    return output;
  }
}
