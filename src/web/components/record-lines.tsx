import { Link } from '@tanstack/react-router';
import { type ReactElement, type ReactNode, useState } from 'react';
import type { LogItem, Stored, TimelineItem } from '../../model/api.js';
import { culpritFrame } from '../../model/blame.js';
import type { LogRecord } from '../../model/records.js';
import {
  describeLabels,
  describeReboot,
  describeSkipped,
  formatUptime,
  hexdumpRows,
} from '../../model/wording/display.js';
import { describeRebootReason } from '../../model/wording/reboots.js';
import { DeviceLink, localTime } from './values.js';

export type LineColumn = 'time' | 'uptime' | 'device';

/** A line that was never stored has no device and no time of arrival. */
type Line = TimelineItem | (LogRecord & Partial<Stored>);

interface LinesProps {
  items: Line[];
  columns: LineColumn[];
  /** The id of a line to point out. */
  marked?: string;
  /** Lets a log line be opened, to show this below it. */
  around?(line: LogItem): ReactNode;
}

/** Logs, boots and crashes, a line each. */
export function RecordLines({ items, columns, marked, around }: LinesProps): ReactElement {
  const [opened, setOpened] = useState<string>();
  const hasUptimes = items.some((item) => 'uptimeMs' in item);
  return (
    <ol className="lines">
      {items.map((item, i) => {
        const kind = item.type === 'log' ? (item.level ?? 'print') : 'event' in item ? 'event' : item.type;
        const uptime = 'uptimeMs' in item && item.uptimeMs !== undefined ? formatUptime(item.uptimeMs) : '';
        return (
          <li key={item.id ?? i} className={marked && item.id === marked ? `${kind} marked` : kind}>
            {around && (
              <button
                type="button"
                className="opener"
                title="Lines around this one"
                aria-expanded={item.id === opened}
                onClick={() => setOpened(item.id === opened ? undefined : item.id)}
              >
                {item.id === opened ? '▾' : '▸'}
              </button>
            )}
            {columns.includes('time') && item.time && item.receivedAt && (
              <time
                dateTime={item.time}
                title={`Received ${localTime(item.receivedAt)}${item.deviceTime ? `; the device said ${localTime(item.deviceTime)}` : ''}`}
              >
                {localTime(item.time)}
              </time>
            )}
            {columns.includes('uptime') && hasUptimes && (
              <span className="uptime" title={item.time && `Uptime at ${localTime(item.time)}`}>
                {uptime}
              </span>
            )}
            {columns.includes('device') && item.device && (
              <span className="device" title={item.softwareVersion}>
                <DeviceLink id={item.device} />
              </span>
            )}
            <span className="kind">{kind === 'print' ? '' : kind === 'reboot' ? 'boot' : kind}</span>
            <span className="text">{textOf(item)}</span>
            {item.id === opened && around?.(item as LogItem)}
          </li>
        );
      })}
    </ol>
  );
}

function textOf(item: Line): ReactNode {
  switch (item.type) {
    case 'log': {
      const origin = [item.thread && `[${item.thread}]`, item.module, item.function].filter(Boolean).join(' ');
      return (
        <>
          {origin && <span className="origin">{origin}: </span>}
          {[item.message.trimEnd(), ...hexdumpRows(item.data ?? '')].join('\n')}
          {item.labels && <span className="origin"> {describeLabels(item.labels)}</span>}
        </>
      );
    }
    case 'reboot':
      return [
        item.softwareVersion ? `Booted ${item.softwareVersion}` : 'Booted',
        describeReboot({ ...item, reason: item.reason && describeRebootReason(item.reason) }),
      ]
        .filter(Boolean)
        .join(': ');
    case 'skipped':
      return describeSkipped(item);
    case 'crash': {
      const culprit = culpritFrame(item)?.function;
      const text = culprit ? `${item.reason} in ${culprit}` : item.reason;
      if (!item.issue) return text;
      return (
        <Link to="/issues/$id" params={{ id: item.issue }} search={{ crash: item.id }}>
          {text}
        </Link>
      );
    }
  }
}
