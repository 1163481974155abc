import { CONSOLE_FORMAT } from '../../../formats/console/dialect.js';
import { looksLikeText } from '../../../formats/console/noise.js';
import { FERRITE_FORMAT } from '../../../formats/ferrite/chunk.js';
import { SDK_FORMAT } from '../../../formats/sdk/format.js';
import { keyboardFor } from '../../../gateway/links/keyboard.js';
import type { Link } from '../../../gateway/links/link.js';
import type { FieldRecord } from '../../../model/records.js';
import { notify } from '../../output.js';
import { colours } from '../../terminal/colours.js';
import { printable } from '../../terminal/printable.js';
import type { RecordPrinter } from '../../terminal/record-printer.js';
import type { LiveBuild } from './build.js';
import { ConsoleView } from './console-view.js';

const QUIT_KEY = 0x1d;

/** The user's side of `attach`. */
export interface Screen {
  onBytes?(bytes: Uint8Array): void;
  onRecords(records: FieldRecord[]): void;
  notify(message: string): void;
  close(): void;
}

/** For a pipe: records out, and the input as it comes. */
export function plainScreen(link: Link, printer: RecordPrinter): Screen {
  process.stdin.pipe(link.input, { end: false });
  return {
    onRecords: (records) => process.stdout.write(printer.format(records)),
    notify,
    close: () => process.stdin.unpipe().destroy(),
  };
}

/** For a person: every key goes to the board, Ctrl+C too. `isEncoded` says that what looks like text is not for reading. */
export function terminalScreen(link: Link, printer: RecordPrinter, decoder: LiveBuild, isEncoded: boolean): Screen {
  const { stdin, stdout } = process;
  const view = new ConsoleView(
    (text) => stdout.write(text),
    (records) => printer.format(records),
    decoder.decoding.options,
  );
  const resize = (): void => link.resize?.(stdout.columns, stdout.rows);
  const type = keyboardFor(
    link,
    (bytes) => link.input.write(bytes),
    (bytes) => view.push(bytes),
  );
  stdin.setRawMode(true).on('data', (keys: Buffer) => (keys.includes(QUIT_KEY) ? link.close() : type(keys)));
  stdout.on('resize', resize);
  resize();
  const screen: Screen = {
    onBytes(bytes) {
      const { format } = decoder;
      if (format === undefined ? !isEncoded && looksLikeText(bytes) : format === CONSOLE_FORMAT) view.push(bytes);
    },
    onRecords(records) {
      // The view has shown a console's text, and the chunks in it.
      const isShown = (record: FieldRecord): boolean =>
        decoder.format !== CONSOLE_FORMAT ||
        (record.type === 'skipped' && record.notice !== undefined) ||
        (record.type === 'crash' && ![SDK_FORMAT, FERRITE_FORMAT].includes(record.capture.raw.format));
      view.insert(printer.format(records.filter(isShown)));
    },
    notify: (message) => view.insert(`${colours.dim(`fieldtrace: ${printable(message)}`)}\n`),
    close() {
      view.flush();
      stdout.off('resize', resize).write('\x1b[0m\r\n');
      stdin.setRawMode(false).destroy();
      screen.notify = notify;
    },
  };
  screen.notify(`Connected. Ctrl+] leaves.${link.isLineBased ? ' This shell has no prompt: type a line.' : ''}`);
  return screen;
}
