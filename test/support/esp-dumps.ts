/** Writes core dumps and binary log frames as ESP-IDF does. */
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';

export interface Region {
  address: number;
  bytes: Buffer;
}

export interface DumpContents {
  chip: 'esp32' | 'esp32c3';
  /** The one that crashed first. Each stack begins with the task's saved frame. */
  tasks: { block: Region; stack: Region }[];
  /** After a crash in an interrupt: the stack of the task. */
  interrupted?: Region;
  sha256?: string;
  details?: string;
}

export const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
const padded = (bytes: Buffer) => Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
const versionWord = ({ chip }: DumpContents, version: number) => (chip === 'esp32' ? 0 : 5 << 16) | version;

export const note = (owner: string, type: number, bytes: Buffer) => [
  words(owner.length + 1, bytes.length, type),
  padded(Buffer.from(`${owner}\0`)),
  padded(bytes),
];

export const statusNote = (id: number, registers: Buffer) =>
  note('CORE', 1, Buffer.concat([Buffer.alloc(24), words(id), Buffer.alloc(44), registers, words(0)]));

function registersIn({ chip }: DumpContents, frame: Buffer) {
  if (chip !== 'esp32') return frame.subarray(0, 128);
  return Buffer.concat([frame.subarray(4, 12), Buffer.alloc(248), frame.subarray(12, 76)], 512);
}

/** In the pieces that the firmware writes one by one. A segment without an address holds notes. */
export function coreFile(machine: number, segments: { address?: number; parts: Buffer[] }[]) {
  const header = Buffer.concat([
    Buffer.from('7f454c46010101000000000000000000', 'hex'),
    words(4 | (machine << 16), 1, 0, 52, 0, 0, 52 | (32 << 16), segments.length | (40 << 16), 0),
  ]);
  let offset = 52 + segments.length * 32;
  const table = segments.map(({ address, parts }) => {
    const size = Buffer.concat(parts).length;
    offset += size;
    return words(address === undefined ? 4 : 1, offset - size, address ?? 0, address ?? 0, size, size, 6, 0);
  });
  return [header, ...table, ...segments.flatMap(({ parts }) => parts)];
}

export function espCore(contents: DumpContents, version = 0x102) {
  const { chip, tasks, interrupted, sha256 = '', details } = contents;
  const [{ block, stack }] = tasks;
  const causes = chip === 'esp32' ? [232, stack.bytes.readUInt32LE(80), 238, stack.bytes.readUInt32LE(84)] : [];
  const regions = [...tasks.flatMap((task) => [task.block, task.stack]), ...(interrupted ? [interrupted] : [])];
  const info = [
    ...note(
      'ESP_CORE_DUMP_INFO',
      8266,
      Buffer.concat([words(versionWord(contents, version)), Buffer.from(sha256)], 72),
    ),
    ...note('ESP_EXTRA_INFO', 677, words(block.address, ...causes, interrupted ? 1 : 0)),
    ...(details ? note('ESP_PANIC_DETAILS', 679, Buffer.from(details)) : []),
  ];
  return coreFile(chip === 'esp32' ? 94 : 243, [
    { parts: tasks.flatMap((task) => statusNote(task.block.address, registersIn(contents, task.stack.bytes))) },
    ...regions.map(({ address, bytes }) => ({ address, parts: [bytes] })),
    { parts: info },
  ]);
}

function binaryBody({ tasks, interrupted }: DumpContents) {
  return [
    ...tasks.flatMap(({ block, stack }) => [
      words(block.address, stack.address, stack.address + stack.bytes.length),
      block.bytes,
      stack.bytes,
    ]),
    ...(interrupted ? [words(interrupted.address, interrupted.bytes.length), interrupted.bytes] : []),
  ];
}

export const DUMP_VERSIONS = [0x001, 0x002, 0x003, 0x100, 0x101, 0x102, 0x103, 0x104];

/** With the header and checksum of a version, in the pieces that the firmware writes. */
export function espDump(contents: DumpContents, version = 0x102) {
  const isElf = version >= 0x100;
  const body = isElf ? espCore(contents, version) : binaryBody(contents);
  const counts = isElf
    ? [0, 0, 0]
    : [contents.tasks.length, contents.tasks[0].block.bytes.length, contents.interrupted ? 1 : 0];
  const fields =
    { 1: counts.slice(0, 2), 3: [...counts, 3], 258: [...counts, 3], 259: [...counts, 3], 260: [3] }[version] ?? counts;
  const hasSha = [0x101, 0x103, 0x104].includes(version);
  const length = 8 + fields.length * 4 + Buffer.concat(body).length + (hasSha ? 32 : 4);
  const pieces = [words(length, versionWord(contents, version), ...fields), ...body];
  const covered = Buffer.concat(pieces);
  return [...pieces, hasSha ? createHash('sha256').update(covered).digest() : words(crc32(covered))];
}

export const asPartition = (pieces: Buffer[]) => Buffer.concat([...pieces, Buffer.alloc(4096, 0xff)]);

export const base64Lines = (pieces: Buffer[]) =>
  pieces.flatMap((piece) =>
    Array.from({ length: Math.ceil(piece.length / 48) }, (_, i) => piece.toString('base64', i * 48, i * 48 + 48)),
  );

export const printedDump = (pieces: Buffer[]) => [
  'I (412) esp_core_dump_uart: Print core dump to uart...',
  '================= CORE DUMP START =================',
  ...base64Lines(pieces),
  '================= CORE DUMP END =================',
  "Coredump checksum='1b2c3d4e'",
];

export const consoleOf = (lines: string[]) => Buffer.from(`${lines.join('\r\n')}\r\n`);

export interface WindowedTask {
  name: string;
  pc: number;
  /** The return addresses, innermost first. */
  callers?: number[];
  exccause?: number;
  /** By number. */
  registers?: Record<number, number>;
}

export const WINDOW_8 = 0x40000000;
export const FRAME_BYTES = 32;

/** A task of an ESP32 whose windows are all spilled, in the `index`th stack. Every call was a CALL8. */
export function windowedTask({ name, pc, callers = [], exccause = 0xffff, registers = {} }: WindowedTask, index = 0) {
  const address = 0x3ffb1000 + index * 0x1000;
  const sp = address + 192;
  const links = [...callers.map((caller) => caller + WINDOW_8), 0];
  const bytes = Buffer.alloc(192 + links.length * FRAME_BYTES);
  words(index === 0 ? 0xdeadbeef : 0x40080100, pc, 0x60030, links[0], sp).copy(bytes);
  for (const [number, value] of Object.entries(registers)) bytes.writeUInt32LE(value, 12 + Number(number) * 4);
  words(exccause, 0x24).copy(bytes, 80);
  for (const [i, link] of links.slice(1).entries())
    words(link, sp + (i + 1) * FRAME_BYTES, 100 + i).copy(bytes, 192 + i * FRAME_BYTES - 16);
  const block = Buffer.concat([words(address), Buffer.alloc(40), words(5, address - 0x400), Buffer.from(name)], 96);
  return { block: { address: 0x3ffaf000 + index * 0x100, bytes: block }, stack: { address, bytes } };
}

export const ESP32_DUMP: DumpContents = {
  chip: 'esp32',
  tasks: [
    windowedTask({ name: 'main', pc: 0x400d0010, callers: [0x400d0106, 0x400d0206], exccause: 29 }),
    windowedTask({ name: 'IDLE0', pc: 0x400d0310 }, 1),
  ],
  sha256: '0123456789',
};

const bigEndian = (value: number) => words(value).reverse();

/** A number is a word or an address, a string or buffer travels in the frame, and a list is bytes as they are. */
export function logFrame(source: 1 | 2, level: number, ...fields: (number | string | Buffer | number[])[]) {
  const parts = fields.map((field) => {
    if (typeof field === 'number') return bigEndian(field);
    if (Array.isArray(field)) return Buffer.from(field);
    const length = Math.max(2, Buffer.byteLength(field));
    return Buffer.concat([bigEndian(1 - length).subarray(2), Buffer.from(field)], length + 2);
  });
  const body = Buffer.concat(parts);
  const frame = Buffer.concat([Buffer.of(source), bigEndian((level << 10) | (body.length + 4)).subarray(2), body]);
  let crc = 0;
  for (const byte of frame)
    for (let bit = 7; bit >= 0; bit--) crc = ((crc << 1) & 0xff) ^ (((crc >> 7) ^ (byte >> bit)) & 1 ? 7 : 0);
  return Buffer.concat([frame, Buffer.of(crc)]);
}
