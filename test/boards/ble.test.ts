import { Readable } from 'node:stream';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { openBle } from '../../src/gateway/links/ble.js';
import { Radio } from '../../src/gateway/links/ble-radio.js';
import { reopening } from '../../src/gateway/links/reopening.js';
import { Controller, loadNoble } from '../support/ble-controller.js';
import { eventually } from '../support/cli.js';
import { watch } from '../support/programs.js';

const UART = ['1', '3', '2'].map((digit) => `6e40000${digit}b5a3f393e0a9e50e24dcca9e`);
const FERRITE = ['1', '2'].map((digit) => `fe771e00000${digit}4000800000805f9b34fb`);

let [controller, radio, links] = [];
const newAdapter = loadNoble(() => controller);
beforeEach(() => {
  [controller, radio, links] = [new Controller(), new Radio(async () => newAdapter()), []];
});
afterEach(async () => {
  vi.useRealTimers();
  for (const link of links) link.close();
  // An adapter that is left open would keep the program from ending.
  await eventually(() => expect(controller.sockets.size).toBe(0));
});

/** As the gateway does. `hears` waits until the board gets a word through. */
function keepOpen(name: string) {
  const notices = [];
  const link = reopening({
    open: () => openBle(name, radio),
    lastRetryMs: 100,
    onNotice: (text) => notices.push(text),
  });
  const seen = watch(Readable.from(link.output));
  links.push(link);
  const hears = (board, word) => eventually(() => expect(board.say(word) ?? seen.text).toContain(word));
  return { link, notices, hears };
}

it.each(['pump', 'C0:00:00:00:00:02'])('finds %s, and talks to Nordic UART in pieces of the MTU', async (name) => {
  const [, board] = [controller.addBoard('Other', UART), controller.addBoard('Pump', UART)];
  const { link, hears } = keepOpen(name);
  await hears(board, 'hello');
  link.input.write('x'.repeat(25));
  await eventually(() => expect(board.written.map(({ length }) => length)).toEqual([20, 5]));
});

it("takes the first board with ferrite's service, and refuses one with neither", async () => {
  const stranger = controller.addBoard('Lamp', ['a'.repeat(32), 'b'.repeat(32)]);
  await expect(openBle('lamp', radio)).rejects.toThrow('neither');
  expect(stranger.isConnected).toBe(false);
  await keepOpen('').hears(controller.addBoard('Tank', FERRITE), 'chunk');
});

it('comes back after a failed connection, a reset during the discovery, and a reset later on', async () => {
  const board = Object.assign(controller.addBoard('Pump', UART), { mishaps: ['refused', 'reset'] });
  const { hears, notices } = keepOpen('pump');
  await hears(board, 'first');
  board.reset();
  await hears(board, 'second');
  expect(notices.join('\n')).toMatch(/0x3e.*\n.*isconnected.*\nThe link is open.\nThe link has ended/);
});

it('gives up on a connection that is never answered, and tries again', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
  const board = Object.assign(controller.addBoard('Pump', UART), { mishaps: ['unanswered'] });
  const { hears, notices } = keepOpen('pump');
  await eventually(() => expect(board.mishaps).toEqual([]));
  vi.advanceTimersByTime(10_000);
  await hears(board, 'at last');
  expect(notices[0]).toContain('connecting took too long');
});

it('a board that comes, fails and resets does not drop another', async () => {
  const [steady, first] = [controller.addBoard('Steady', UART), keepOpen('steady')];
  const second = keepOpen('shaky');
  await first.hears(steady, 'alone');
  const shaky = Object.assign(controller.addBoard('Shaky', UART), { mishaps: ['refused'] });
  await second.hears(shaky, 'one');
  shaky.reset();
  await second.hears(shaky, 'two');
  await first.hears(steady, 'still');
  expect([first.notices, controller.sockets.size]).toEqual([[], 1]);
});

it('leaves Ctrl+C to the program, which has its spool to finish', async () => {
  const own = () => undefined;
  process.on('SIGINT', own);
  await keepOpen('pump').hears(controller.addBoard('Pump', UART), 'hello');
  expect(process.listeners('SIGINT').at(-1)).toBe(own);
  process.off('SIGINT', own);
});
