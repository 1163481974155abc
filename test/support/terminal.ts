import xterm from '@xterm/headless';

/** What a terminal shows after some output. It is tall enough that nothing scrolls away. */
export async function render(output: string, columns = 80) {
  const terminal = new xterm.Terminal({ cols: columns, rows: 300, allowProposedApi: true });
  await new Promise((resolve) => terminal.write(output, resolve));
  const { active } = terminal.buffer;
  const screen = Array.from({ length: active.length }, (_, row) => active.getLine(row).translateToString().trimEnd());
  while (screen.at(-1) === '') screen.pop();
  return { screen, cursor: { row: active.cursorY, column: active.cursorX } };
}
