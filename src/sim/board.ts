import {
  type Cancel,
  type Clock,
  type ConsolePort,
  createDevice,
  type Device,
  keepUploading,
  MemoryStorage,
  type RebootReason,
  type Send,
  type Session,
  type SessionOptions,
  type Shell,
  type UploadOptions,
  VirtualClock,
} from '../device/index.js';
import { BoardConsole } from './console.js';
import { type BootContext, type Firmware, type Flash, saved } from './firmware.js';
import { Bme280Chip } from './hardware/bme280-chip.js';
import { BME280_ADDRESS } from './hardware/bme280-registers.js';
import { Gpio, gpioCommand } from './hardware/gpio.js';
import { I2cBus, i2cCommand } from './hardware/i2c.js';
import { bme280OnSpi, SpiBus, spiCommand } from './hardware/spi.js';
import { firmwareOf, type Profile } from './profiles.js';
import { type Random, seededRandom } from './random.js';
import { SOURCE_ROOT } from './source-root.js';
import { type Installed, startUpdater, type UpdateSource } from './updater.js';

const RESET_MS = 100;
const DAY_MS = 86_400_000;

export interface BoardOptions extends UploadOptions, Pick<BootContext, 'connectBroker'> {
  /** Default: default. */
  profile?: Profile;
  /** Default: virtual-1. */
  id?: string;
  /** Default: 1. */
  seed?: number;
  /** Default: a `VirtualClock` that does not know the date. */
  clock?: Clock;
  /** Default: in memory. */
  flash?: Flash;
  /** Takes the telemetry. Without it, that stays in the board's spool. */
  send?: Send;
  /** Whether a crash is sent with the log lines before it. Default: true. */
  sendsLogs?: boolean;
  /** The board asks it each minute, and at the command `update`. */
  updates?: UpdateSource;
}

/** A board with GPIO, and a BME280 each on I2C and SPI. It is powered on when it is made, and boots again after a crash. */
export class VirtualBoard {
  readonly clock: Clock;
  readonly gpio = new Gpio();
  readonly i2c = new I2cBus();
  readonly spi = new SpiBus();
  readonly bme280: Bme280Chip;
  private readonly firmware: Firmware;
  private readonly flash: Flash;
  private readonly random: Random;
  private readonly storage = new MemoryStorage();
  private readonly consoles = new Set<BoardConsole>();
  private readonly cleanUps: Cancel[] = [];
  private device?: Device;
  private retained?: Uint8Array;

  constructor(private readonly options: BoardOptions = {}) {
    const { seed = 1, id = '' } = options;
    this.firmware = firmwareOf(options.profile ?? 'default');
    this.clock = options.clock ?? new VirtualClock();
    this.flash = options.flash ?? new Map();
    this.random = seededRandom(seed, id);
    const noise = seededRandom(seed, 'climate');
    this.bme280 = new Bme280Chip(() => {
      const sun = Math.sin((2 * Math.PI * this.clock.uptimeMs()) / DAY_MS);
      return {
        temperature: 21 + 4 * sun + noise() / 5,
        pressure: 101_300 + 20 * noise(),
        humidity: 45 - 8 * sun + noise(),
      };
    });
    this.i2c.targets.set(BME280_ADDRESS, this.bme280);
    this.spi.targets.set(0, bme280OnSpi(new Bme280Chip(() => this.bme280.climate())));
    this.boot();
  }

  /** Of this boot. There is none during a reset. */
  get shell(): Shell | undefined {
    return this.device?.shell;
  }

  /** Like a serial cable, it stays connected through reboots. */
  connect(port: ConsolePort, options?: SessionOptions): Pick<Session, 'input' | 'endInput' | 'resize' | 'close'> {
    const cable = new BoardConsole(port, options, () => this.consoles.delete(cable));
    this.consoles.add(cable);
    if (this.device) cable.plugInto(this.device.shell);
    return cable;
  }

  /** Switches it off. */
  stop(): void {
    this.halt('');
    for (const cable of this.consoles) cable.close();
  }

  private boot(): void {
    const { id = 'virtual-1', seed = 1, send, chunkSize, sendsLogs = true, connectBroker } = this.options;
    const { name } = this.firmware;
    const installed = saved<Installed>(this.flash, 'installed');
    const { version, crashAfterMs } = installed.value ?? { version: this.firmware.version };
    const clock = this.clockForBoot();
    const device = createDevice({
      clock,
      reboot: () => this.reset('\n'),
      onError: (error) => this.device === device && this.crash(error),
      telemetry: {
        identity: { id, hardwareVersion: 'virtual', softwareType: name, softwareVersion: version },
        storage: this.storage,
        random: this.random,
        heartbeatMs: 60_000,
        sourceRoot: SOURCE_ROOT,
        logLevel: sendsLogs ? 'info' : 'off',
      },
    });
    const { telemetry, logger, kernel, shell, memory } = device;
    if (!telemetry) return;
    this.device = device;
    if (this.retained) memory.restoreRetained(this.retained);
    kernel.drivers.push(
      { name: 'gpio0' },
      { name: 'i2c0' },
      { name: 'spi0' },
      { name: 'bme280@76', isReady: () => this.i2c.targets.has(BME280_ADDRESS) },
    );
    const onError = (error: unknown): void => logger.module('upload').warning('%s', error);
    if (send) this.cleanUps.push(keepUploading(telemetry, send, { chunkSize, onError }));
    const { gpio, i2c, flash, random } = this;
    const reboot = (reason: RebootReason): void => {
      telemetry.setRebootReason(reason);
      this.reset('\n');
    };
    const onReset = (cleanUp: Cancel): void => void this.cleanUps.push(cleanUp);
    const context = { ...device, telemetry, gpio, i2c, flash, seed, random, connectBroker, reboot, onReset };
    shell.add(gpioCommand(gpio), i2cCommand(i2c), spiCommand(this.spi), ...this.firmware.boot(context));
    const query = { device_serial: id, hardware_version: 'virtual', software_type: name, current_version: version };
    const { updates } = this.options;
    if (updates)
      shell.add(startUpdater(context, updates, query, (image) => Object.assign(installed, { value: image })));
    if (crashAfterMs !== undefined) kernel.after(crashAfterMs, () => telemetry.assert(false, 'the update is sound'));
    for (const cable of this.consoles) cable.plugInto(shell);
    clock.after(0, () =>
      logger.module('main').info('%s %s started, reset reason: %s', name, version, telemetry.boot.reason),
    );
  }

  /** Its uptime starts at 0, and its timers die with the boot. */
  private clockForBoot(): Clock {
    const { clock } = this;
    const start = clock.uptimeMs();
    let isAlive = true;
    this.cleanUps.push(() => {
      isAlive = false;
    });
    return {
      uptimeMs: () => clock.uptimeMs() - start,
      now: () => clock.now(),
      after: (ms, callback) => (isAlive ? clock.after(ms, () => isAlive && callback()) : () => undefined),
    };
  }

  private crash(error: unknown): void {
    this.device?.logger.panic();
    this.device?.telemetry?.saveCrash(error);
    this.reset(`\nFATAL ${String(error)}\nRebooting\n`);
  }

  private reset(lastWords: string): void {
    this.halt(lastWords);
    this.cleanUps.push(this.clock.after(RESET_MS, () => this.boot()));
  }

  private halt(lastWords: string): void {
    for (const cable of this.consoles) cable.unplug(lastWords);
    this.retained = this.device?.memory.saveRetained() ?? this.retained;
    this.device?.stop();
    this.device = undefined;
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    this.gpio.reset();
  }
}
