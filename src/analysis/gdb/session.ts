import type { CrashRecord } from '../../model/crash.js';
import { bytesToHex, parseWord } from '../../model/hex.js';
import { Memory } from '../../model/memory.js';
import { ElfFile } from '../../symbols/elf/elf-file.js';
import { PacketExchange } from './packets.js';
import { type Target, targetOf } from './target.js';

const PACKET_SIZE = 0x4000;
const STOPPED_BY_SIGSEGV = 'S0b';
const READ_ONLY = 'E01';
const NO_SUCH_MEMORY = 'E14';

/** Plays a halted board for GDB: a crash's registers and memory, and the code and constants of its ELF file. */
export class CrashTarget {
  private readonly target: Target;
  private readonly memory: Memory;

  constructor(
    private readonly crash: CrashRecord,
    elfBytes?: Uint8Array,
  ) {
    this.target = targetOf(crash);
    const elf = elfBytes && new ElfFile(elfBytes);
    // Variables are left out: the file has only their first values, which would pass for those of the crash.
    const constant = elf?.loadedSections.filter((section) => !section.isWritable || section.isCode) ?? [];
    const flash = constant.map((section) => ({
      address: section.address,
      bytes: elf?.contents(section) as Uint8Array,
    }));
    this.memory = new Memory([...crash.capture.memory.filter((region) => !region.lostBytes), ...flash]);
  }

  /** For one connection. */
  connect(onLeave: () => void): PacketExchange {
    return new PacketExchange((packet) => {
      if (!/^(?:k|D|vKill)/.test(packet)) return this.answer(packet);
      onLeave();
      return packet === 'k' ? undefined : 'OK';
    });
  }

  /** An empty answer tells GDB that a packet is not supported. */
  private answer(packet: string): string {
    if (packet.startsWith('qSupported')) return `PacketSize=${PACKET_SIZE.toString(16)};qXfer:features:read+`;
    if (packet === 'qAttached') return '1';
    if (packet === 'g') return this.target.registers.map((value) => this.encode(value)).join('');
    if (/^[?cs]/.test(packet)) return STOPPED_BY_SIGSEGV;
    if (packet.startsWith('H')) return 'OK';
    if (/^[GMPX]/.test(packet)) return READ_ONLY;

    const [, request, start = '0', count = '0'] =
      /^(m|qXfer:features:read:target\.xml:)([0-9a-f]{1,16}),([0-9a-f]{1,8})$/i.exec(packet) ?? [];
    const [from, length] = [parseWord(start), Math.min(parseWord(count), PACKET_SIZE / 2)];
    if (request === 'm') {
      const bytes = this.memory.from(from);
      return bytes ? bytesToHex(bytes.subarray(0, length)) : NO_SUCH_MEMORY;
    }
    const { xml } = this.target;
    return request ? (from + length < xml.length ? 'm' : 'l') + xml.slice(from, from + length) : '';
  }

  private encode(value: bigint | undefined): string {
    const { wordSize } = this.crash.capture;
    if (value === undefined) return 'xx'.repeat(wordSize);
    return bytesToHex(new Uint8Array(BigUint64Array.of(value).buffer, 0, wordSize));
  }
}
