import type { MemoryRegion } from '../../../model/memory.js';

export type EspArchitecture = 'xtensa' | 'riscv';

export interface EspTask {
  /** The address of its control block. */
  address: number;
  /** Absent where the firmware found the stack corrupt, and saved none. */
  registers?: Map<string, bigint>;
}

/** What either layout of an ESP-IDF core dump holds. */
export interface EspDump {
  arch: EspArchitecture;
  /** The one that crashed comes first. */
  tasks: EspTask[];
  memory: MemoryRegion[];
  /** The first digits of the ELF file's SHA-256. */
  buildId?: string;
  /** What abort(), an assert or the task watchdog printed. From ESP-IDF 5.2 on. */
  details?: string;
  inInterrupt?: boolean;
  size: number;
  damage: string[];
}

export type EspContents = Omit<EspDump, 'size' | 'damage'>;
