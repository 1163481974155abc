import { ShellStatus } from './command.js';
import type { Session } from './interfaces.js';

/** Runs lines until one gives a status other than 0. Blank lines and `#` comments are passed over. */
export async function runScript(
  session: Session,
  text: string,
  isStopped = () => false,
): Promise<{ status: number; failedLine?: number }> {
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(?:#|$)/.test(line)) continue;
    const status = isStopped() ? ShellStatus.interrupted : await session.execute(line);
    session.lastStatus = status;
    if (status !== ShellStatus.ok) return { status, failedLine: index + 1 };
  }
  return { status: ShellStatus.ok };
}
