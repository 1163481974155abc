import { describe, expect, it } from 'vitest';
import { demoFile, useFleet } from '../../../test/support/fleet.js';
import { bytesOf, dumpLines, dumpWrites, faultLines, logLine } from '../../../test/support/zephyr-text.js';

const context = useFleet();
const ALL = { limit: 1000 };
const send = (bytes, options = {}) => context.fleet.ingest.submit({ bytes, device: 'a', ...options });
const upload = (version, options = {}) =>
  context.fleet.symbols.upload(demoFile(`pump-${version}.elf`), { softwareVersion: version, ...options });
const issues = async () => (await context.fleet.issues.page({}, ALL)).items;
const crashes = async () => (await context.fleet.crashes.page({}, ALL)).items;
const withoutBanner = (name) =>
  Buffer.from(demoFile(name).toString().replace('Booting pump', 'Booting Zephyr OS build'));

describe('grouping', () => {
  it('gives an issue its address until it has a location', async () => {
    await send(demoFile('dry-pipe-1.4.2.log'));
    expect(await issues()).toMatchObject([{ address: '0x00000622' }]);
    await upload('1.4.2');
    expect((await issues()).map(({ address }) => address)).toEqual([undefined]);
  });

  it('keeps one bug in one issue across builds that move the code', async () => {
    await upload('1.4.1');
    await upload('1.4.2');
    await send(demoFile('dry-pipe-1.4.1.log'), { ageMs: 60_000 });
    await send(demoFile('dry-pipe-1.4.2.log'));
    await send(demoFile('dry-pipe-1.4.2.log'), { device: 'b' });
    const [issue, ...others] = await issues();
    expect(others).toEqual([]);
    expect(issue).toMatchObject({
      count: 3,
      deviceCount: 2,
      versions: ['1.4.1', '1.4.2'],
      location: { function: 'per_pulse' },
    });
    expect(Date.parse(issue.lastSeen) - Date.parse(issue.firstSeen)).toBeGreaterThanOrEqual(60_000);
    expect(new Set((await crashes()).map((crash) => crash.frames[3].address)).size).toBe(2);
  });

  it('keeps two asserts with the same text apart, and follows each when the lines move', async () => {
    const assertAt = (line, softwareVersion) =>
      send(bytesOf([`ASSERTION FAIL [rc == 0] @ a.c:${line}`, ...faultLines({ heading: [], reason: 4 })]), {
        softwareVersion,
      });
    for (const [line, version] of [
      [10, '1'],
      [30, '1'],
      [30, '1'],
      [34, '2'],
      [14, '2'],
    ])
      await assertAt(line, version);
    const found = (await issues()).map(({ count, versions, location }) => [location.line, count, versions]);
    expect(found.sort()).toEqual([
      [14, 2, ['1', '2']],
      [34, 3, ['1', '2']],
    ]);
  });
});

describe('an ELF that comes late', () => {
  it('repairs and regroups the crashes, also after a restart, and the old issue leads to the new', async () => {
    await send(demoFile('valve-unplugged-1.4.2.log'));
    const [before] = await issues();
    expect(before.symbols).toEqual({
      state: 'missing',
      message: 'No ELF file has been uploaded for pump 1.4.2.',
      command: 'fieldtrace symbols upload firmware.elf --software-type pump --software-version 1.4.2',
    });
    await context.restart();
    expect(await upload('1.4.2')).toMatchObject({ repaired: 1 });
    expect(await issues()).toMatchObject([{ title: 'Bus fault: write to 0x3f000010', symbols: { state: 'matched' } }]);
    expect(await context.fleet.issues.get(before.id)).toEqual((await issues())[0]);
    expect((await crashes())[0].uptimeMs).toBe(1250);
  });

  it('can be pinned to the crashes of a device that gave no version', async () => {
    await upload('1.4.2');
    await send(withoutBanner('dry-pipe-1.4.2.log'));
    const [{ id, symbols }] = await issues();
    expect(symbols).toMatchObject({ state: 'missing', command: expect.stringContaining(`--issue ${id}`) });
    await upload('1.4.2', { issue: id });
    expect(await issues()).toMatchObject([{ location: { function: 'per_pulse' }, versions: ['1.4.2'] }]);
  });
});

describe('matching', () => {
  it('says so when the version has an ELF of another build', async () => {
    await upload('1.4.1', { softwareVersion: '1.4.2' });
    await send(demoFile('dry-pipe-1.4.2.log'), { buildId: 'abcd' });
    const [crash] = await crashes();
    expect(crash.symbols).toMatchObject({ state: 'mismatched', message: expect.stringContaining('ran build abcd') });
    expect(crash.frames.map((frame) => frame.function)).toEqual([undefined, undefined]);
  });

  it('takes the build that fits, not the latest upload, when one version has two', async () => {
    await upload('1.4.2');
    await upload('1.4.1', { softwareVersion: '1.4.2' });
    await send(demoFile('valve-unplugged-1.4.2.log'));
    expect((await crashes())[0].frames.map((frame) => frame.function)).toEqual([
      'valve_write',
      'valve_move',
      'control_cycle',
      'main',
      'Reset_Handler',
    ]);
  });

  it('does not use the ELF of another software type', async () => {
    await upload('1.4.2', { softwareType: 'gateway' });
    await send(demoFile('dry-pipe-1.4.2.log'));
    expect((await crashes())[0].symbols.state).toBe('missing');
  });

  it('forgets a build ID at the next boot, when the device may have been flashed', async () => {
    const { buildId } = await upload('1.4.2', { softwareVersion: undefined });
    await send(withoutBanner('dry-pipe-1.4.2.log'), { buildId });
    await send(withoutBanner('dry-pipe-1.4.1.log'));
    expect((await crashes()).map((crash) => crash.symbols.state)).toEqual(['missing', 'matched']);
  });

  it("quotes a device's text in the command", async () => {
    await send(bytesOf(faultLines()), { softwareVersion: "1'; reboot $(x)" });
    expect((await crashes())[0].symbols.command).toMatch(/--software-version '1'\\''; reboot \$\(x\)'$/);
  });
});

describe('a coredump that comes after its text', () => {
  it.each([
    ['as lines', bytesOf(dumpLines())],
    ['as binary', Buffer.concat(dumpWrites())],
  ])('joins the crash %s, and a second one is another crash', async (_, dump) => {
    await send(bytesOf([...faultLines(), '*** Booting Zephyr OS build 4 ***']));
    await send(dump);
    expect(await crashes()).toMatchObject([{ thread: 'worker', registers: { r4: '0x0000000e' }, coredump: {} }]);
    await send(dump);
    expect(await crashes()).toHaveLength(2);
  });

  it('stays apart if it is of another fault', async () => {
    await send(bytesOf(faultLines({ pc: 0x800 })));
    await send(bytesOf(dumpLines()));
    expect(await crashes()).toHaveLength(2);
  });
});

it('shows with a crash the lines of its own device and boot that came before it', async () => {
  const info = (text, ms) => logLine(text, { level: 'inf', ms });
  await send(bytesOf([info('last boot', 1), '*** Booting Zephyr OS build 4 ***', info('first', 2)]));
  await send(bytesOf([info('other device', 3)]), { device: 'b' });
  await send(bytesOf([info('second', 4), ...faultLines(), logLine('Halting system')]));
  const { items } = await context.fleet.records.logsBefore((await crashes())[0].id, ALL);
  expect(items.map((item) => item.message)).toEqual(['second', 'first', '*** Booting Zephyr OS build 4 ***']);
});
