import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { signIn, usePage } from '../support/browser.js';
import { eventually, fieldtrace, SECRETS, start, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { describeFrame, liveBacktrace, parseBacktrace, runGdb } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';
import { AWAITS_ANSWERS, buildSdkFirmware, IN_INTERRUPT, ON_PROCESS_STACK, Trouble } from '../support/sdk-boards.js';

const FATES = fc.sample(fc.constantFrom('delivered', 'delivered', 'dropped', 'repeated', 'answer lost'), {
  numRuns: 1000,
  unbiased: true,
});

/** Plays the radio link of a board until it has nothing more to send. */
async function relay(qemuArguments: string[], deliver: (chunk: Buffer, count: number) => Promise<void>) {
  const qemu = spawn('qemu-system-arm', [...qemuArguments, '-serial', 'null'], { timeout: 120_000 });
  let unread = Buffer.alloc(0);
  let count = 0;
  for await (const bytes of qemu.stdout) {
    unread = Buffer.concat([unread, bytes]);
    if (unread.length <= unread[0]) continue;
    const chunk = unread.subarray(1);
    unread = Buffer.alloc(0);
    const fate = FATES[count++ % FATES.length];
    expect(chunk.length).toBeLessThanOrEqual(20);
    if (fate !== 'dropped') await deliver(chunk, count);
    if (fate === 'repeated') await deliver(chunk, count);
    qemu.stdin.write(fate === 'dropped' || fate === 'answer lost' ? 'n' : 'y');
  }
  return count;
}

async function askGdb(args: string[], commands: string[]) {
  const server = start(['gdb', ...args, '--port', '0'], SECRETS);
  const [, elf, remote] = await eventually(() => [.../gdb-multiarch (\S+) -ex '(.+)'/.exec(server.output.stdout)]);
  const output = runGdb(elf, [remote, ...commands]);
  expect((await server.stop()).status).toBe(0);
  return output;
}

const PACKAGES = ['gcc-arm-none-eabi', 'libnewlib-arm-none-eabi', 'qemu-system-arm', 'gdb-multiarch', 'chromium'];

describeWith(PACKAGES, 'from a board to the engineer', () => {
  const folder = scratchFolder();
  const browser = usePage();

  it('stores each record once through a link that drops and repeats chunks, and a server that is killed', async () => {
    const firmware = buildSdkFirmware(join(folder, 'board.elf'), 'M4F');
    const data = ['--data', join(folder, 'data')];
    let server = await startServer(data);
    const attempts = await relay(firmware.qemu(Trouble.badRead | AWAITS_ANSWERS), async (chunk, count) => {
      if (count % 45 === 0) server = await server.stop('SIGKILL').then(() => startServer(data));
      expect((await server.ingest(chunk)).status).toBe(200);
    });
    expect(attempts).toBeGreaterThan(100);
    expect((await server.get('logs')).items.map(({ message }) => message)).toEqual(
      Array(2).fill(expect.stringContaining('needs its ELF')),
    );
    const upload = await fieldtrace(['symbols', 'upload', firmware.elf, '--server', server.url], { env: SECRETS });
    expect(upload.stdout).toMatch(/2 crashes analysed again, 2 log lines expanded/);

    const timeline = (await server.get('timeline?device=board-1')).items.toReversed();
    expect(timeline.map((item) => item.message ?? item.reason).sort()).toEqual([
      'Bus fault: read of 0xcf000010',
      'Fault',
      'PowerOnReset',
      'QSPI Flash Erase Failure: error code: 0x5',
      'Trace event: valve_slow',
      'tank north at 42%, 8589934592 ml, 1.25 bar, 0x20001234',
    ]);
    expect((await server.get('metrics')).items).toMatchObject([{ name: 'cycles', kind: 'counter', value: 3 }]);
    expect((await server.get('devices')).items).toMatchObject([
      { id: 'board-1', crashCount: 1, missingMessages: 0, skippedBytes: 0 },
    ]);
    expect(timeline.find((item) => item.event).event.message).toBe('took 4000000000 ms');

    const crash = timeline.find((item) => item.cause === 'bus-error');
    const live = liveBacktrace(firmware.elf, firmware.qemu(Trouble.badRead), `*${crash.registers.pc}`);
    expect(crash.frames.map(describeFrame)).toEqual(live);
    const session = await askGdb(
      [crash.id, '--server', server.url],
      ['bt', 'up', 'info locals', 'print tank', 'print sink'],
    ).catch((error) => error.stdout + error.stderr);
    expect(parseBacktrace(session).slice(0, live.length)).toEqual(live);
    expect(session).toMatch(/doubled = 42[\s\S]*litres = 420, name = 0x\w+ "north"[\s\S]*Cannot access memory/);

    const { page } = browser;
    await signIn(page, `${server.url}/issues/${crash.issue}`, SECRETS.FIELDTRACE_ADMIN_TOKEN);
    await page.getByRole('region', { name: 'Logs before the crash' }).getByText('QSPI Flash Erase Failure').waitFor();
    await page.getByLabel('Region').selectOption({ index: 1 });
    await page.getByRole('region', { name: 'Memory' }).getByText('a4 01 00 00').waitFor();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'Download the dump' }).click(),
    ]);
    expect((await fieldtrace(['decode', await download.path(), '--elf', firmware.elf])).stdout).toMatch(
      /QSPI[\s\S]*#1 .* misbehave/,
    );
    await page.getByRole('link', { name: 'Device timeline' }).click();
    await page.getByRole('cell', { name: 'cycles' }).waitFor();

    for (const trouble of [Trouble.assert, Trouble.otherAssert]) await server.ingest(firmware.upload(trouble));
    expect((await server.get('issues')).items.filter(({ cause }) => cause === 'assert')).toHaveLength(2);
    await server.stop();
  });

  it('serves dump files to GDB, which follows a handler back onto the process stack', async () => {
    const firmware = buildSdkFirmware(join(folder, 'm3.elf'), 'M3');
    writeFileSync(join(folder, 'dump.bin'), firmware.upload(IN_INTERRUPT | ON_PROCESS_STACK));
    expect(await askGdb([join(folder, 'dump.bin'), '--elf', firmware.elf], ['bt 6'])).toMatch(
      /PendSV_Handler.*\n.*signal handler.*\n.* work /,
    );
    const zephyrStyle = await askGdb(
      ['demo/dry-pipe-1.4.2.log', '--elf', 'demo/pump-1.4.2.elf'],
      ['bt', 'frame 3', 'print window'],
    );
    expect(zephyrStyle).toMatch(/per_pulse[\s\S]*millilitres = 428, pulses = 0/);
  });
});
