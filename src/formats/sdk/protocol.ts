/** The numbers of docs/protocol.md, which the readers here and the TypeScript runtime share. */

export const PROTOCOL_VERSION = 1;
export const Key = {
  protocol: 0,
  sender: 1,
  stamp: 2,
  reboot: 3,
  logs: 4,
  metrics: 5,
  trace: 6,
  crash: 7,
  memory: 8,
  script: 9,
  riscvState: 10,
  cause: 11,
  snapshot: 12,
} as const;
export const REBOOT_REASONS = [
  'Unknown',
  'PowerOnReset',
  'SoftwareReset',
  'WatchdogTimeout',
  'Fault',
  'AssertFailed',
  'PinReset',
  'BrownoutReset',
  'FirmwareUpdate',
  'UserRequested',
  'Wake',
] as const;

/** What a script's report is of. */
export const ScriptEvent = { exception: 0, assert: 1, trace: 2 } as const;

/** Why firmware stopped itself. */
export const CauseKind = { assert: 0, watchdog: 1, overflow: 2, noMemory: 3, snapshot: 4 } as const;

/** Flags beside the level of a log entry. */
export const IS_COMPACT = 0x80;
export const HAS_MODULE = 0x40;
export const MODULE_SEPARATOR = '\x1f';
