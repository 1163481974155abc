import { Link } from '@tanstack/react-router';
import { type ReactElement, useSyncExternalStore } from 'react';

const UNITS = [
  ['year', 365 * 86_400],
  ['month', 30 * 86_400],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;
const TICK_MS = 15_000;

const relative = new Intl.RelativeTimeFormat('en');

/** In the browser's time zone, to the millisecond. */
export function localTime(iso: string): string {
  const date = new Date(iso);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().replace('T', ' ').slice(0, -1);
}

function subscribeToClock(onTick: () => void): () => void {
  const timer = setInterval(onTick, TICK_MS);
  return () => clearInterval(timer);
}

export function Ago({ time }: { time: string | undefined }): ReactElement {
  return time === undefined ? <span className="note">never</span> : <TimeSince time={time} />;
}

function TimeSince({ time }: { time: string }): ReactElement {
  const text = useSyncExternalStore(subscribeToClock, () => {
    const seconds = (Date.parse(time) - Date.now()) / 1000;
    const unit = UNITS.find(([, size]) => Math.abs(seconds) >= size);
    return unit ? relative.format(Math.trunc(seconds / unit[1]), unit[0]) : 'just now';
  });
  return (
    <time dateTime={time} title={localTime(time)}>
      {text}
    </time>
  );
}

export function DeviceLink({ id }: { id: string }): ReactElement {
  return (
    <Link to="/device" search={{ id }} className="device-link">
      {id}
    </Link>
  );
}

export function Tag({ text, tone }: { text: string; tone?: 'warn' | 'bad' }): ReactElement {
  return <span className={`tag ${tone ?? ''}`}>{text}</span>;
}

export function BuildId({ id }: { id: string | undefined }): ReactElement {
  return <code title={id}>{id?.slice(0, 16)}</code>;
}

export function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function formatNumber(value: number): string {
  return value.toLocaleString('en', Number.isInteger(value) ? {} : { maximumSignificantDigits: 5 });
}
