import type { Command } from '../../device/index.js';
import { command } from '../firmware.js';
import { need } from './rules.js';

/** A radio module: its supply, and whether its UART leads to the firmware or to USB. */
export class RadioModule {
  isPowered = false;
  private isOnUsb = false;

  /** `onLost` hears when the firmware can no longer reach it. */
  constructor(
    readonly name: string,
    private readonly onLost: () => void,
  ) {}

  /** Powers it, if need be. */
  claim(): void {
    need(!this.isOnUsb, `${this.name} is switched to USB. Use comm=nora.`);
    this.isPowered = true;
  }

  powerCommands(): Command[] {
    return [
      command('power_on', '', 'Switch its supply on.', () => {
        this.isPowered = true;
      }),
      command('power_off', '', 'Switch its supply off.', () => {
        this.isPowered = false;
        this.onLost();
      }),
    ];
  }

  uartCommands(): Command[] {
    return [
      command('comm=nora', '', 'Lead its UART to the firmware.', () => {
        this.isOnUsb = false;
      }),
      command('comm=usb', '', 'Lead its UART to USB, out of the reach of the firmware.', () => {
        this.isOnUsb = true;
        this.onLost();
      }),
    ];
  }
}
