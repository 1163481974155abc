import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { CrashTarget } from '../../src/analysis/gdb/session.js';
import { describeWith } from '../support/describe-with.js';
import { CORTEX_M3 } from '../support/firmware.js';
import { describeFrame, parseBacktrace } from '../support/gdb.js';
import { ARM_PACKAGES, buildKernel, RISCV_PACKAGES, Trouble } from '../support/kernels.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();

async function askGdb({ elf, bytes, record }, trouble: number, commands: string[]) {
  const target = new CrashTarget(record(trouble), bytes);
  const server = createServer({ noDelay: true }, (socket) => {
    const exchange = target.connect(() => undefined);
    socket.setEncoding('latin1').on('data', (text: string) => socket.write(exchange.push(text), 'latin1'));
    socket.on('error', () => undefined);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const lines = ['set width 0', `target remote 127.0.0.1:${server.address().port}`, ...commands];
  const args = ['-nx', '-batch', elf, ...lines.flatMap((line) => ['-ex', line])];
  const { stdout } = await promisify(execFile)('gdb-multiarch', args).finally(() => server.close());
  return stdout;
}

describeWith([...ARM_PACKAGES, ...RISCV_PACKAGES, 'gdb-multiarch'], 'GDB', () => {
  it.each([
    ['zephyr', 'riscv'],
    ['freertos', CORTEX_M3],
  ] as const)('gets every thread of %s, with the frames that the report has', async (kernel, cpu) => {
    const firmware = buildKernel(join(folder, `${kernel}.elf`), kernel, cpu);
    const output = await askGdb(firmware, Trouble.deadlock, ['info threads', 'thread apply all backtrace']);
    expect(output).toMatch(/"uplink" \(waits for mutex flash_lock, held by logger\)/);
    const stacks = output.split(/^Thread \d+ /m);
    for (const { name, frames } of firmware.report(Trouble.deadlock).threads) {
      const shown = parseBacktrace(stacks.find((text) => text.split('\n')[0].includes(`"${name}"`)));
      // GDB goes on to the return address that a FreeRTOS task was started with.
      const called = frames.filter(({ tailCall }) => !tailCall).map(describeFrame);
      expect(shown.slice(0, called.length)).toEqual(called);
    }
  });

  it('shows the stack that the report has after an overflow that lost the registers', async () => {
    const firmware = buildKernel(join(folder, 'overflow.elf'), 'zephyr', CORTEX_M3);
    const { frames } = firmware.report(Trouble.overflow);
    expect([firmware.record(Trouble.overflow).capture.contextLost, frames.length > 8]).toEqual([true, true]);
    const output = await askGdb(firmware, Trouble.overflow, ['backtrace']);
    expect(parseBacktrace(output.slice(output.indexOf('#0')))).toEqual(frames.map(describeFrame));
    expect(output.match(/^#\d/gm)).toHaveLength(frames.length);
    expect(await askGdb(firmware, Trouble.overflow, ['thread apply all backtrace'])).not.toContain(' in ?? ');
  });
});
