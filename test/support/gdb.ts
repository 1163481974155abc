import { basename } from 'node:path';
import { run } from './firmware.js';

const FRAME = /^#\d+ +(?:0x[0-9a-f]+ in )?(\S+) \(.*\)(?: at (.+):(\d+))?$/;

export function runGdb(elf: string, commands: string[]) {
  const settings = ['set backtrace past-main on', 'set width 0', 'set confirm off'];
  return run('gdb-multiarch', ['-nx', '-batch', elf, ...[...settings, ...commands].flatMap((line) => ['-ex', line])], {
    timeout: 60_000,
  });
}

/** Frames as `function file:line`, up to the first function of the thread or an exception. */
export function parseBacktrace(output: string) {
  const frames: string[] = [];
  for (const text of output.split('\n').filter((line) => line.startsWith('#'))) {
    const [, name, file, line] = FRAME.exec(text) ?? [];
    if (!name) break;
    frames.push(describeFrame({ function: name, file, line }));
    if (name === 'z_thread_entry' || name === 'Reset_Handler') break;
  }
  return frames;
}

/** What GDB sees in the running firmware when it first reaches a place. */
export function liveBacktrace(elf: string, qemu: string[], place: string) {
  const target = `target remote | qemu-system-arm ${qemu.join(' ')} -serial null -S -gdb stdio`;
  // QEMU may be gone before it answers `kill`, and GDB exits with the status of its last command.
  return parseBacktrace(runGdb(elf, [target, `hbreak ${place}`, 'continue', 'backtrace', 'kill', 'echo']));
}

export function describeFrame(frame) {
  return `${frame.function} ${frame.file ? `${basename(frame.file)}:${frame.line}` : ''}`.trim();
}
