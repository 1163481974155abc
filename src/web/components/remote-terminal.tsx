import { FitAddon } from '@xterm/addon-fit';
import { Terminal } from '@xterm/xterm';
import '@xterm/xterm/css/xterm.css';
import { type ReactElement, useEffect, useRef } from 'react';
import { parseShellMessage } from '../../model/shell.js';
import { toQueryString } from '../api.js';

export interface RemoteTerminalProps {
  device: string;
  takeOver: boolean;
  onEnd(reason: string): void;
}

/** One session. Its screen stays when it has ended. */
export function RemoteTerminal({ device, takeOver, onEnd }: RemoteTerminalProps): ReactElement {
  const host = useRef<HTMLDivElement>(null);
  useEffect(
    () => (host.current ? connect(host.current, { device, takeOver, onEnd }) : undefined),
    [device, takeOver, onEnd],
  );
  return <div className="shell-screen" ref={host} />;
}

function connect(host: HTMLElement, { device, takeOver, onEnd }: RemoteTerminalProps): () => void {
  const terminal = new Terminal({
    fontSize: 13,
    fontFamily: getComputedStyle(host).fontFamily,
    scrollback: 10_000,
    convertEol: true,
    theme: { background: '#111417' },
    // A link is text from the device.
    linkHandler: { activate: () => undefined },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(host);
  const query = toQueryString({ device, takeOver: takeOver ? 'true' : undefined });
  const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/api/v1/shells/open${query}`);
  socket.binaryType = 'arraybuffer';
  const send = (data: string | Uint8Array<ArrayBuffer>): unknown =>
    socket.readyState === WebSocket.OPEN && socket.send(data);
  const sendSize = (): unknown => send(JSON.stringify({ type: 'resize', columns: terminal.cols, rows: terminal.rows }));
  let reason = 'The connection to the server broke.';
  socket.onmessage = ({ data }: MessageEvent<ArrayBuffer | string>) => {
    const message = typeof data === 'string' ? parseShellMessage(data) : undefined;
    if (typeof data !== 'string') terminal.write(new Uint8Array(data));
    if (message?.type === 'close') reason = message.reason;
    if (message?.type !== 'open') return;
    if (message.isLineBased) terminal.writeln('\x1b[2mOver MQTT there is no prompt and no Tab. Type a line.\x1b[0m');
    sendSize();
    terminal.focus();
  };
  socket.onclose = () => {
    terminal.blur();
    onEnd(reason);
  };
  terminal.onData((keys) => send(new TextEncoder().encode(keys)));
  terminal.onResize(sendSize);
  const observer = new ResizeObserver(() => fit.fit());
  observer.observe(host);
  return () => {
    socket.onclose = socket.onmessage = null;
    socket.close();
    observer.disconnect();
    terminal.dispose();
  };
}
