/** What is asked of Windows, since the tests do not run there. */
import { EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect, it, onTestFinished, vi } from 'vitest';
import { openExec } from './exec.js';
import { openSerial } from './serial.js';

const { spawnSync, ports } = vi.hoisted(() => ({ spawnSync: vi.fn(), ports: [] }));
vi.mock('node:child_process', () => ({
  spawn: () => Object.assign(new EventEmitter(), { pid: 2 ** 30, stdin: new PassThrough(), stdout: new PassThrough() }),
  spawnSync,
}));
vi.mock('serialport', async (original) => {
  const { SerialPortMock } = await original();
  SerialPortMock.binding.createPort('COM3');
  class SerialPort extends SerialPortMock {
    /** As serialport_win.cpp leaves them. */
    lines = { dtr: true, rts: false };
    open(done) {
      ports.push(this);
      super.open(done);
    }
    set(lines, done) {
      Object.assign(this.lines, lines);
      super.set(lines, done);
    }
  }
  return { SerialPort };
});

function beWindows() {
  const real = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: 'win32' });
  onTestFinished(() => void Object.defineProperty(process, 'platform', real));
}

it('a port is left with DTR and RTS alike, at which an ESP32 runs its program', async () => {
  beWindows();
  (await openSerial('COM3')).close();
  expect(ports[0].lines).toEqual({ dtr: true, rts: true });
});

it('closing exec: ends what cmd.exe has started too', () => {
  beWindows();
  openExec('qemu-system-arm').close();
  expect(spawnSync).toHaveBeenCalledWith('taskkill', ['/pid', `${2 ** 30}`, '/t', '/f'], expect.anything());
});
