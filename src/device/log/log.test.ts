import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { decode } from '../../index.js';
import { ByteRing, format, formatShelter, Logger, textBackend, VirtualClock } from '../index.js';
import { decodeUtf8, encodeUtf8 } from '../utf8.js';

function setUp(layout?, options = {}) {
  const clock = new VirtualClock();
  const logger = new Logger({ clock, ...options });
  const output = { text: '' };
  const write = (text) => {
    output.text += text;
  };
  return {
    clock,
    logger,
    output,
    control: logger.addBackend(textBackend('out', write, { layout })),
    log: logger.module('pump'),
  };
}

it.each([
  ['zephyr', { uptimeMs: 1250.5 }],
  ['sys_log', { function: 'anonymous' }],
])('the %s layout is read back by the decoder', async (layout, time) => {
  const { clock, log, output } = setUp(layout);
  await clock.advance(1250.5);
  log.hexdump('warning', Uint8Array.of(1, 0x41), 'got %d', 2);
  expect(decode(Buffer.from(output.text))).toEqual([
    { type: 'log', level: 'warning', module: 'pump', message: 'got 2', data: '0141', ...time },
  ]);
});

it('the sys_log layout names the function, so that the first word of a message is not taken for it', () => {
  const { log, output } = setUp('sys_log');
  class Pump {
    prime() {
      log.warning('valve: stuck');
      log.hexdump('info', Uint8Array.of(1), 'frame');
      log.begin('info', 'a').end('b');
    }
  }
  new Pump().prime();
  expect(decode(Buffer.from(output.text))).toMatchObject(
    ['valve: stuck', 'frame', 'ab'].map((message) => ({ function: 'prime', message })),
  );
});

it('the JSON layout has the fields of a log record, and whole lines', () => {
  const { log, output } = setUp('json');
  log.begin('fatal', 'a').end('"b"');
  expect(JSON.parse(output.text)).toEqual({
    type: 'log',
    level: 'fatal',
    module: 'pump',
    message: 'a"b"',
    uptimeMs: 0,
  });
});

it('a line without a break appears at once, and survives another that breaks into it', () => {
  const { log, logger, output } = setUp('sys_log');
  const line = log.begin('info', 'probing');
  line.add('..%d', 1);
  expect(output.text).toBe('[pump] [INF] anonymous: probing..1');
  logger.module('fan').error('stuck');
  line.end('done');
  expect(output.text).toBe(
    '[pump] [INF] anonymous: probing..1\n[fan] [ERR] anonymous: stuck\n[pump] [INF] anonymous: done\n',
  );
});

it('filters by module and by backend, never the test channel, and formats only what is shown', () => {
  const hook = vi.fn();
  const { log, logger, control, output } = setUp('sys_log', { hook });
  const costly = vi.fn(() => 'costly');
  log.debug(costly);
  control.setLevel('critical', 'pump');
  log.error(costly);
  expect([costly.mock.calls.length, hook.mock.calls.length]).toEqual([0, 1]);
  log.critical(costly);
  logger.module('fan').info('100%');
  log.level = 'off';
  log.fatal('no');
  log.test('yes');
  expect(output.text).toBe(
    '[pump] [ERR] anonymous: costly\n[fan] [INF] anonymous: 100%\n[pump] [INF] anonymous: yes\n',
  );
});

it('a backend that throws costs the others nothing', () => {
  const { log, logger, output } = setUp();
  const broken = logger.addBackend({ name: 'broken', write: () => JSON.parse('') });
  log.info('on');
  expect([broken.failures, output.text]).toEqual([1, '[00:00:00.000,000] <inf> pump: on\n']);
});

it('formats as printf and as Shelter do', () => {
  expect(format('%5.1f|%-4s|%#x|%x|%d|%u|%s', 2.25, 'a', 255, -1, 2 ** 40, 4e9, { a: [1] })).toBe(
    '  2.2|a   |0xff|ffffffff|1099511627776|4000000000|{"a":[1]}',
  );
  expect(formatShelter('%1s %2u %4U %8u %x %d %c%s %%', 255, -1, 0xbeef, 2n ** 64n - 1n, 0xff, 1.5, 65, 'b')).toBe(
    '-1 65535 BEEF 18446744073709551615 00000000000000FF 1.5 Ab %',
  );
});

it('the byte ring holds the newest bytes, and accounts for all', () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.uint8Array({ maxLength: 40 }), fc.nat(20))), (steps) => {
      const ring = new ByteRing(16);
      let [model, written, read] = [[], 0, 0];
      for (const step of steps) {
        if (typeof step === 'number') {
          read += Math.min(step, model.length);
          expect([...ring.read(step)]).toEqual(model.splice(0, step));
        } else {
          ring.write(step);
          [model, written] = [[...model, ...step].slice(-16), written + step.length];
        }
      }
      expect(ring.totals).toEqual({ written, held: model.length, dropped: written - read - model.length });
    }),
  );
});

it("UTF-8 is Node's", () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      expect([Buffer.from(encodeUtf8(text)), decodeUtf8(Buffer.from(text))]).toEqual([Buffer.from(text), text]);
    }),
  );
});
