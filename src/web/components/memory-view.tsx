import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import type { CrashItem, MemoryWindow } from '../../model/api.js';
import { hexdumpRows } from '../../model/wording/display.js';
import { request } from '../api.js';
import { Command, Failure } from './feedback.js';
import { Panel } from './layout.js';
import { formatSize } from './values.js';

const PAGE_BYTES = 256;
const ROW_BYTES = 16;

/** The saved memory, and the ways to take the crash elsewhere. Addresses are big integers, since they may have 64 bits. */
export function MemoryView({ crash }: { crash: CrashItem }): ReactElement {
  const regions = (crash.coredump?.regions ?? []).map(({ address, size }) => ({
    label: address,
    start: BigInt(address),
    size,
  }));
  const regionAt = (at: bigint) => regions.find(({ start, size }) => at >= start && at < start + BigInt(size));
  const sp = BigInt(crash.registers.sp ?? -1);
  const [address, setAddress] = useState(regionAt(sp) ? sp : (regions[0]?.start ?? 0n));
  const region = regionAt(address);
  const { data, error } = useQuery({
    queryKey: ['memory', crash.id, String(address)],
    queryFn: () =>
      request<MemoryWindow>(`crashes/${crash.id}/memory`, {
        query: { address: address.toString(16), length: String(PAGE_BYTES) },
      }),
    enabled: region !== undefined,
    placeholderData: keepPreviousData,
  });
  const lower = address - BigInt(PAGE_BYTES);
  const higher = address + BigInt(PAGE_BYTES);
  const goTo = (text: string): void => {
    if (/^(0x)?[0-9a-f]+$/i.test(text) && regionAt(BigInt(text.replace(/^(0x)?/i, '0x'))))
      setAddress(BigInt(text.replace(/^(0x)?/i, '0x')));
  };
  return (
    <Panel title="Memory" actions={<a href={`/api/v1/crashes/${crash.id}/dump`}>Download the dump</a>}>
      {region && (
        <div className="filters">
          <label>
            Region
            <select value={region.label} onChange={({ target }) => setAddress(BigInt(target.value))}>
              {regions.map(({ label, size }) => (
                <option key={`${label}+${size}`} value={label}>
                  {label}, {formatSize(size)}
                </option>
              ))}
            </select>
          </label>
          <label className="short">
            Go to <input placeholder="address" onChange={({ target }) => goTo(target.value.trim())} />
          </label>
          <button
            type="button"
            disabled={address === region.start}
            onClick={() => setAddress(lower > region.start ? lower : region.start)}
          >
            Lower
          </button>
          <button type="button" disabled={regionAt(higher) !== region} onClick={() => setAddress(higher)}>
            Higher
          </button>
        </div>
      )}
      <Failure what="Loading the memory" error={error} />
      {data && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: on a phone it scrolls, which a keyboard must be able to do
        <pre className="hexdump" tabIndex={0}>
          {withAddresses(data, sp)}
        </pre>
      )}
      {!region && <p className="note">No memory was saved with this crash.</p>}
      <Command text={`fieldtrace gdb ${crash.id} --server ${location.origin}`} />
    </Panel>
  );
}

function withAddresses({ address, data }: MemoryWindow, sp: bigint): string {
  const rows = hexdumpRows(data).map((row, i) => {
    const at = BigInt(address) + BigInt(i * ROW_BYTES);
    const mark = sp >= at && sp < at + BigInt(ROW_BYTES) ? 'sp' : '  ';
    return `${mark} ${at.toString(16).padStart(address.length - 2, '0')}  ${row}`;
  });
  return rows.join('\n');
}
