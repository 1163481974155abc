/** Cursor moves, erasures, colours and the question where the cursor is: all that a shell needs. */
const TOKEN = /(\x1b\[[\d;]{0,32}[A-HJKPmnsu@]|\x1b[78]|[\x07\b\t\n\r])|\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x1f\x7f-\x9f]/g;

/** Takes out the sequences with which a board could set the title, reach the clipboard or leave the terminal in a mode. */
export function safeOutput(text: string): string {
  return text.replace(TOKEN, '$1');
}
