import { beginsWith, type Format } from '../../decoder.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { rttRecordsIn } from '../rtt/defmt.js';
import { CRASHCATCHER_FORMAT, isDumpHeader, MAX_DUMP_BYTES, readDump } from './dump.js';

/** The binary form, as it is written to a file or to flash. */
export const crashCatcherFormat: Format = {
  name: CRASHCATCHER_FORMAT,
  detect: (head) => beginsWith(head, [0x63, 0x43]) && (head.length < 4 ? undefined : isDumpHeader(head)),
  createDecoder: ({ strings }) =>
    new WholeFileDecoder(CRASHCATCHER_FORMAT, MAX_DUMP_BYTES, (bytes) => {
      const crash = readDump(bytes);
      return crash.type === 'crash' ? [...rttRecordsIn(crash.capture.memory, strings), crash] : [crash];
    }),
};
