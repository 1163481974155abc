import type { CrashRecord } from '../../model/crash.js';
import { describeFault } from '../../model/faults.js';
import type { FieldRecord } from '../../model/records.js';
import { CONSOLE_FORMAT } from '../console/dialect.js';
import { joinCrashes } from '../crash/joining.js';
import { SDK_FORMAT } from './format.js';

/**
 * Firmware that uploads through its console tells of a crash twice: as fault text, and after the reset by the SDK's
 * message, which has more. In a stream that has the SDK's chunks, the text's crash therefore waits for that message.
 */
export class CrashPairs {
  private hasChunks = false;
  private held?: CrashRecord;

  /** A record that came from the console itself. */
  ofConsole(crash: CrashRecord): FieldRecord[] {
    const mayComeAgain = this.hasChunks && !crash.coredump && crash.capture.raw.format === CONSOLE_FORMAT;
    const released = this.release();
    if (mayComeAgain) this.held = crash;
    else released.push(crash);
    return released;
  }

  /** The records that a chunk completed, if any. */
  ofChunk(records: FieldRecord[]): FieldRecord[] {
    this.hasChunks = true;
    if (!this.held) return records;
    return records.flatMap((record) => {
      const text = this.held;
      // A saved crash goes out before the next boot's first message.
      if (record.type === 'reboot') return [...this.release(), record];
      if (!text || record.type !== 'crash' || joinCrashes(text, record)?.format !== SDK_FORMAT) return record;
      this.held = undefined;
      return withAssertion(record, text);
    });
  }

  release(): FieldRecord[] {
    const { held } = this;
    this.held = undefined;
    return held ? [held] : [];
  }
}

/** Firmware without CONFIG_FIELDTRACE_ASSERTS saves only the panic that follows an assertion. */
function withAssertion(saved: CrashRecord, { assertion }: CrashRecord): CrashRecord {
  if (!assertion || saved.cause !== 'panic') return saved;
  return { ...saved, cause: 'assert', assertion, ...describeFault({ cause: 'assert', assertion }) };
}
