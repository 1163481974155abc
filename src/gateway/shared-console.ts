import type { OpenShell, ShellUser } from '../model/shell.js';
import { keyboardFor } from './links/keyboard.js';
import type { Link } from './links/link.js';
import { PacedWriter } from './shell/paced-writer.js';

const MAX_TAIL_BYTES = 512;

/** Lets a remote user sit at a console that is being read anyway. */
export class SharedConsole {
  private user?: ShellUser;
  /** The line that has not ended, which is the prompt and whatever has been typed at it. */
  private tail = Buffer.alloc(0);

  constructor(private readonly link: Pick<Link, 'input' | 'isEchoing'>) {}

  show(bytes: Uint8Array): void {
    this.user?.show(bytes);
    const all = Buffer.concat([this.tail, bytes]);
    this.tail = all.subarray(Math.max(all.lastIndexOf(0x0a) + 1, all.length - MAX_TAIL_BYTES));
  }

  readonly open: OpenShell = (user) => {
    // The network gathers keys into bursts, which a small receive buffer would not take.
    const writer = new PacedWriter(this.link.input);
    this.user = user;
    user.show(this.tail);
    return {
      write: keyboardFor(
        this.link,
        (bytes) => void writer.write(bytes),
        (bytes) => user.show(bytes),
      ),
      close: () => {
        writer.stop();
        this.user = undefined;
      },
    };
  };
}
