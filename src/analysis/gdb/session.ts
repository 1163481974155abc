import type { CrashRecord } from '../../model/crash.js';
import { bytesToHex, parseWord } from '../../model/hex.js';
import { Memory } from '../../model/memory.js';
import { FirmwareImage } from '../../symbols/firmware-image.js';
import { PacketExchange } from './packets.js';
import { type Target, targetOf } from './target.js';
import { type GdbThread, threadsOf } from './threads.js';

const PACKET_SIZE = 0x4000;
const STOPPED_BY_SIGSEGV = 'T0bthread:1;';
const READ_ONLY = 'E01';
const NO_SUCH_THREAD = 'E03';
const NO_SUCH_MEMORY = 'E14';
const READ = /^(?:m|qXfer:(features:read:target\.xml|threads:read:):)([0-9a-f]{1,16}),([0-9a-f]{1,8})$/i;

/** Plays a halted board for GDB: a crash's threads and memory, and the code and constants of its ELF file. */
export class CrashTarget {
  private readonly target: Target;
  /** GDB counts them from 1. */
  private readonly threads: [GdbThread, ...GdbThread[]];
  private readonly memory: Memory;

  constructor(
    private readonly crash: CrashRecord,
    elfBytes?: Uint8Array,
  ) {
    const image = elfBytes && new FirmwareImage(elfBytes);
    this.threads = threadsOf(crash, image);
    this.target = targetOf(crash, this.threads[0].registers);
    // Variables are left out: the file has only their first values, which would pass for those of the crash.
    const elf = image?.elf;
    const constant = elf?.loadedSections.filter((section) => !section.isWritable || section.isCode) ?? [];
    const flash = constant.map((section) => ({
      address: section.address,
      bytes: elf?.contents(section) as Uint8Array,
    }));
    this.memory = new Memory([...crash.capture.memory.filter((region) => !region.lostBytes), ...flash]);
  }

  /** For one connection. */
  connect(onLeave: () => void): PacketExchange {
    let [selected] = this.threads;
    return new PacketExchange((packet) => {
      if (packet === 'g') return this.registersOf(selected);
      const [, command, id = ''] = /^(Hg|T)(-1|[0-9a-f]+)$/i.exec(packet) ?? [];
      if (command) {
        // 0 and -1 stand for any thread.
        const thread = this.threads[Math.max(Number.parseInt(id, 16), 1) - 1];
        if (thread && command === 'Hg') selected = thread;
        return thread ? 'OK' : NO_SUCH_THREAD;
      }
      if (!/^(?:k|D|vKill)/.test(packet)) return this.answer(packet);
      onLeave();
      return packet === 'k' ? undefined : 'OK';
    });
  }

  /** An empty answer tells GDB that a packet is not supported. */
  private answer(packet: string): string {
    if (packet.startsWith('qSupported'))
      return `PacketSize=${PACKET_SIZE.toString(16)};qXfer:features:read+;qXfer:threads:read+`;
    if (packet === 'qAttached') return '1';
    if (packet === 'qC') return 'QC1';
    if (/^[?cs]/.test(packet)) return STOPPED_BY_SIGSEGV;
    if (packet.startsWith('H')) return 'OK';
    if (/^[GMPX]/.test(packet)) return READ_ONLY;

    const [request, document, start = '0', count = '0'] = READ.exec(packet) ?? [];
    if (!request) return '';
    const [from, length] = [parseWord(start), Math.min(parseWord(count), PACKET_SIZE / 2)];
    if (!document) {
      // Given that word, GDB adds a frame beyond the thread's start, which after an overflow would pass for damage.
      const ahead = this.threads.flatMap(({ deadEnd = Number.NEGATIVE_INFINITY }) =>
        from < deadEnd + this.crash.capture.wordSize ? Math.max(0, deadEnd - from) : [],
      );
      const before = Math.min(length, ...ahead);
      const bytes = before > 0 || length === 0 ? this.memory.from(from) : undefined;
      return bytes ? bytesToHex(bytes.subarray(0, Math.min(length, before))) : NO_SUCH_MEMORY;
    }
    const xml = document.startsWith('threads') ? this.threadList() : this.target.xml;
    return (from + length < xml.length ? 'm' : 'l') + xml.slice(from, from + length);
  }

  private threadList(): string {
    const items = this.threads.map(({ name, details = '' }, i) => {
      const named = name === undefined ? '' : ` name="${plain(name)}"`;
      return `<thread id="${(i + 1).toString(16)}"${named}>${plain(details)}</thread>`;
    });
    return `<?xml version="1.0"?><threads>${items.join('')}</threads>`;
  }

  private registersOf({ registers }: GdbThread): string {
    const { wordSize } = this.crash.capture;
    // The main stack pointer is described only for a crash in a handler, which runs on it.
    const fixed = new Map([
      ['zero', 0n],
      ['msp', this.threads[0].registers.get('sp')],
    ]);
    const encoded = this.target.registerNames.map((name) => {
      const value = fixed.get(name) ?? registers.get(name);
      if (value === undefined) return 'xx'.repeat(wordSize);
      return bytesToHex(new Uint8Array(BigUint64Array.of(value).buffer, 0, wordSize));
    });
    return encoded.join('');
  }
}

/** A name comes from the device, and may hold what means something to XML, to the protocol or to a terminal. */
function plain(text: string): string {
  return text.replace(/[^ -~]|[<>&"$#*}]/g, '?');
}
