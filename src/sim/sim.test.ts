import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { VirtualClock } from '../device/index.js';
import { decode } from '../index.js';
import { readBme280 } from './hardware/bme280-driver.js';
import { compensate } from './hardware/bme280-registers.js';
import { simulateFleet, VirtualBoard } from './index.js';

async function boot(options = {}) {
  const clock = new VirtualClock();
  const sent = [];
  const board = new VirtualBoard({ clock, send: (bytes) => sent.push(bytes), ...options });
  let text = '';
  const cable = board.connect(
    {
      write: (more) => {
        text += more;
      },
    },
    { isPlain: true },
  );
  const wait = async (ms: number) => {
    text = '';
    await clock.advance(ms);
    return text.replaceAll('\r', '');
  };
  await wait(10);
  const run = async (line: string, ms = 4000) => {
    text = '';
    cable.input(`${line}\r`);
    await clock.advance(ms);
    return text.replaceAll('\r', '');
  };
  const runAll = async (lines: string[]) => {
    for (const line of lines) expect(await run(line), line).toContain('cmd_end (err 0)');
  };
  return { board, run, runAll, wait, records: () => decode(Buffer.concat(sent)) };
}

describe('the BME280', () => {
  it("has the trimming of the data sheet's example, and gives its result", async () => {
    const { i2c } = (await boot()).board;
    const raw = { temperature: 519_888, pressure: 415_148, humidity: 0 };
    const { temperature, pressure } = compensate(i2c.transfer(0x76, [0x88], 26), i2c.transfer(0x76, [0xe1], 7), raw);
    expect([temperature, pressure]).toEqual([expect.closeTo(25.08, 2), expect.closeTo(100_653.27, 1)]);
  });

  it('reads back any climate in its range through its registers', async () => {
    const { board } = await boot();
    const climates = fc.record({
      temperature: fc.integer({ min: -40, max: 85 }),
      pressure: fc.integer({ min: 30_000, max: 110_000 }),
      humidity: fc.integer({ min: 1, max: 99 }),
    });
    fc.assert(
      fc.property(climates, (climate) => {
        board.bme280.climate = () => climate;
        expect(readBme280(board.i2c)).toEqual({
          temperature: expect.closeTo(climate.temperature, 2),
          pressure: expect.closeTo(climate.pressure, 0),
          humidity: expect.closeTo(climate.humidity, 1),
        });
      }),
    );
  });

  it('sleeps after a forced measurement, skips humidity until told, and resets', async () => {
    const { run } = await boot();
    await run('i2c write 0x76 0xf4 0x25', 0);
    expect(await run('i2c read 0x76 0xf4 11', 0)).toMatch(/: 24 00 00 (?!80 00 00).* 80 00 +\|/);
    await run('i2c write 0x76 0xe0 0xb6', 0);
    expect(await run('i2c read 0x76 0xf7 8', 0)).toContain('80 00 00 80 00 00 80 00');
    expect(await run('i2c read 0x77 0xd0', 0)).toContain('Nothing acknowledges');
  });
});

describe('the default board', () => {
  it.each([
    ['null', 'moveValve', 'Fault'],
    ['assert', 'checkPressure', 'AssertFailed'],
    ['bus', 'startDma', 'Fault'],
    ['stack', 'depthOf', 'Fault'],
    ['watchdog', undefined, 'WatchdogTimeout'],
  ])('reports fault %s after a reboot that keeps retained memory alone', async (kind, site, reason) => {
    const { run, records } = await boot();
    await run('devmem 0x20004000 32 7\rdevmem 0x20000000 32 7');
    expect(await run(`fault ${kind}`)).toContain(`reset reason: ${reason}`);
    const crash = records().find(({ type, event }) => type === 'crash' && !event);
    expect(crash?.frames.find((frame) => frame.function === site)?.function).toBe(site);
    expect(await run('devmem 0x20004000\rdevmem 0x20000000', 0)).toMatch(/0x0*7\n[\s\S]*0x0+\n$/);
  });

  it('does the same for a seed, and not for another', async () => {
    const [first, same, other] = await Promise.all([5, 5, 6].map(async (seed) => (await boot({ seed })).wait(60_000)));
    expect([first === same, first === other]).toEqual([true, false]);
  });
});

describe('sensor-node', () => {
  async function bootNode() {
    const published = [];
    const connectBroker = async ({ clientId }) => ({
      publish: async (...message) => published.push([clientId, ...message]),
      close: () => undefined,
    });
    return { ...(await boot({ profile: 'sensor-node', connectBroker })), published };
  }

  it('needs credentials, keeps them through a reboot, and locks the rest while it aggregates', async () => {
    const { run, wait, published } = await bootNode();
    expect(await run('functions wifi_start')).toContain('No network is saved');
    await run('modules NINAW156 provision home secret');
    expect(await run('functions wifi_start')).toContain('No credentials');
    expect(await run('modules NINAW156 status\rfunctions status')).toMatch(/down\nStatus: Disabled/);
    await run('modules MQTT save node-1 user key\rkernel reboot');
    expect(await run('modules NINAW156 type_cred')).toBe('SSID: home\nPassword: ********\n');
    await run('functions set_period 5000\rfunctions wifi_start');
    for (const line of [
      'functions set_period 1000',
      'sensors BME280 enable',
      'modules NINAW156 power_off',
      'functions cell_start',
    ])
      expect(await run(line, 0)).toMatch(/is running/);
    await wait(10_000);
    await run('functions wifi_stop', 60_000);
    expect(published.map(([id, topic, json]) => [id, topic, Object.keys(JSON.parse(json)).length])).toEqual(
      Array(2).fill(['node-1', 'sensor/data', 10]),
    );
  });

  it('publishes a sensor once cellular is up, and takes a new period after the next measurement', async () => {
    const { run, wait, published } = await bootNode();
    await run(
      'modules MQTTSN save flex cell-1\rmodules SARAR5 plans flex\rsensors LTR303 enable\rsensors LTR303 publish on',
      11_000,
    );
    await run('modules MQTTSN connect\rsensors LTR303 set_period 1000', 8000);
    expect(published).toEqual([]);
    await wait(3500);
    await run('modules MQTTSN send pre 501 hello 3', 0);
    expect(published.map(([, topic]) => topic)).toEqual([...Array(3).fill('sensor/LTR303'), '501']);
    expect(await run('modules MAXM10S set_timeout 20000', 0)).toContain('shorter than the period');
    expect(await run('modules MAXM10S comm=usb\rmodules MAXM10S enable', 0)).toContain('switched to USB');
  });

  it('shows its connection on the LED', async () => {
    const { run, board } = await bootNode();
    const led = async (line: string, ms: number) => {
      await run(line, ms);
      return (await board.shell.execute('led status')).output.replace(/,.*|\n/gs, '');
    };
    expect(await led('functions wifi_start', 50)).toBe('blink red');
    await run('modules NINAW156 provision home\rmodules MQTT save a b c');
    expect([await led('functions wifi_start', 500), await led('', 2000), await led('functions wifi_stop', 0)]).toEqual([
      'fade green',
      'on green',
      'off',
    ]);
  });

  it('blinks its pins as often as it is told', async () => {
    const { board, run } = await bootNode();
    const edges = [];
    board.gpio.onEdge((pin, level) => level && edges.push(pin));
    await run('led blink yellow 100 100 3');
    expect([edges, await run('led status')]).toEqual([[0, 1, 0, 1, 0, 1], 'off\n']);
    await run('led fade blue 1000 1000', 250);
    expect(await run('led status', 0)).toBe('fade blue, at 25%\n');
  });
});

it('the BME280 on SPI has the registers of the one on I2C, and an empty chip select reads high', async () => {
  const { board, run } = await boot();
  expect(await run('spi transceive 0 0xd0 0', 0)).toMatch(/: ff 60 /);
  board.bme280.climate = () => ({ temperature: -5, pressure: 99_000, humidity: 80 });
  board.spi.transceive(0, [0x72, 1, 0x74, 0x25]);
  board.i2c.transfer(0x76, [0xf2, 1, 0xf4, 0x25]);
  expect(board.spi.transceive(0, [0xf7, ...Array(8).fill(0)]).subarray(1)).toEqual(board.i2c.transfer(0x76, [0xf7], 8));
  expect([...board.spi.transceive(1, [0xd0, 0])]).toEqual([0xff, 0xff]);
});

describe('mesh-controller with a lamp that demands a static value', () => {
  const model = (rest: string) => `mesh models cfg model ${rest}`;
  async function provisioned() {
    const board = await boot({ profile: 'mesh-controller' });
    const { run, runAll } = board;
    await runAll(['mesh init', 'mesh cdb create', 'mesh cdb app-key-add 0 0', 'mesh prov local 0 1']);
    const provision = `mesh prov remote-adv ${(await run('lamp oob 1 a12d\rlamp list')).split(' ')[1]} 0 0x2 5`;
    expect(await run(provision)).toContain('cmd_end (err -13)');
    await runAll(['mesh static-oob a12d', provision]);
    return board;
  }

  it('publishes from a vendor model, and checks each value of a publication', async () => {
    const { run, runAll } = await provisioned();
    const pub = (values: string) => model(`pub 0x1 0x0002 0x05f1 0x2 0 ${values}`);
    await runAll([model('app-bind 0x1 0 0x0002 0x05f1'), pub('off 5 0 1 50')]);
    for (const values of ['banana 5 0 0 0', 'on banana 0 0 0', 'on 200 0 0 0', 'on 5 0 8 0', 'on 5 0 0 banana', 'on 5'])
      expect(await run(pub(values)), values).toContain('cmd_end (err -22)');
    expect(await run(model('pub 0x1 0x0002 0x05f1'))).toContain('to 0x0002 app_index 0 credential off ttl 5');
    await runAll(['mesh dst 0x2', model('app-bind 0x2 0 0x0001 0x05f1')]);
    expect(await run('mesh models msg publish-vnd 0 0x0002 0x05f1 0xc2 07')).toMatch(/Mesh status from 0x0002 .* 07\n/);
  });

  it('reports its faults, its properties and its silence', async () => {
    const { run, runAll } = await provisioned();
    await runAll([model('app-bind 0x1 0 0x0003'), 'mesh dst 0x2', model('app-bind 0x2 0 0x0002')]);
    await runAll([model('pub 0x2 0x0002 0x1 0 off 5 0x42 0 0')]);
    expect(await run('lamp fault 1 0a21')).toContain(
      'Health from 0x0002 opcode 0x0004 test_id 0 cid 0x05f1 cnt 2: 0a21',
    );
    const answer = await run('lamp fault 1\rmesh models msg send-rsp 0 0x0003 0x2 0x8032 0x0005 03f105');
    expect(answer).toContain('opcode 0x0005 test_id 3 cid 0x05f1 cnt 2: 0a21');
    expect(answer).not.toContain('timeout');
    expect(await run('lamp property 1 0x4d 01')).toMatch(/Featprop from 0x0002 dst 0x0001 .* len 3: 4d0001\n/);
    expect(await run('lamp power 1 off', 20_000)).toBe(
      'Health timeout from 0x0002 since 4 opcode 0x0004 test_id 3 cid 0x05f1 cnt 0: \n',
    );
  });
});

it('mesh-controller provisions a lamp, switches it, and reaches it again from a backup', async () => {
  const { run, runAll, wait } = await boot({ profile: 'mesh-controller' });
  const local = [
    'mesh prov local 0 1',
    'mesh models cfg model app-bind 0x1 0 0x1001',
    'mesh models cfg model sub-add 0x1 0xC000 0x1001',
  ];
  expect(await run('mesh cdb create')).toContain('cmd_end (err -11)');
  await runAll(['mesh init', 'mesh cdb create', 'mesh cdb app-key-add 0 0', ...local]);
  const [, uuid] = /UUID (\w+)/.exec(await run('mesh prov beacon-listen on'));
  expect(await run(`mesh prov remote-adv ${uuid} 0 0x1 5`)).toContain('overlap');
  await runAll(['mesh prov beacon-listen off', `mesh prov remote-adv ${uuid} 0 0x2 5`, 'mesh dst 0x2']);
  const get = 'mesh models msg send-rsp 0 0x1001 0x3 0x8201 0x8204 "" 9';
  expect(await run(get)).toContain('Mesh timeout from 0x0003 op_expected 0x8204 msg_id 9');
  await runAll(
    ['app-bind 0x3 0 0x1000', 'sub-add 0x3 0xC010 0x1000', 'pub 0x3 0x1000 0xC000 0 off 0x00 0 0 0'].map(
      (rest) => `mesh models cfg model ${rest}`,
    ),
  );
  expect(await run('mesh models msg send 0 0x1001 0xC010 0x8203 0100')).toMatch(
    /Mesh status from 0x0003 dst 0xc000 rssi -\d+ element 0, model 0x1001 .* len 1: 01/,
  );
  expect(await wait(60_000)).toContain('Health from 0x0002');

  const [, , , devKey, netKey, appKey] = (await run('mesh cdb show')).match(/\b[0-9a-f]{32}\b/g);
  await runAll(['mesh reset-local', 'mesh cdb clear']);
  expect(await run('kernel reboot cold')).toContain('Application is ready');
  expect(await run('vnd isprov')).toBe('prov=false\n');
  await runAll([
    'mesh init',
    `mesh cdb create ${netKey}`,
    `mesh cdb app-key-add 0 0 ${appKey}`,
    ...local,
    'mesh dst 0x2',
  ]);
  expect(await run('mesh models cfg get-comp')).toContain('cmd_end (err -116)');
  await runAll([`mesh cdb node-add ${uuid} 0x0002 2 0 ${devKey}`, 'mesh models cfg get-comp']);
  expect(await run(get)).toMatch(/Mesh ack status from 0x0003 .* msg_id 9 status 0 len 1: 01/);
});

it('a fleet has four releases, a regression in one, and failing batteries in one revision', async () => {
  const sent = [];
  await simulateFleet({ devices: 60, days: 21, end: 1.8e12, connect: () => ({ send: (bytes) => sent.push(bytes) }) });
  const [versions, regressed, brownedOut] = [new Set(), new Set(), new Set()];
  let device: object;
  for (const record of decode(Buffer.concat(sent))) {
    if (record.type === 'device') device = record;
    versions.add(device.softwareVersion);
    if (record.reason?.includes('intervalS')) regressed.add(device.softwareVersion);
    if (record.reason === 'BrownoutReset') brownedOut.add(device.hardwareVersion);
  }
  expect([versions.size, [...regressed], [...brownedOut]]).toEqual([4, ['1.2.0'], ['rev-a']]);
});
