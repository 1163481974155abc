import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Share, Suspect, SuspectBin, Suspects } from '../../model/suspects.js';
import { countOf } from '../../model/wording/display.js';
import { type Parameters, request } from '../api.js';
import { type Bar, BarList } from './charts/bars.js';
import { Failure } from './feedback.js';
import { Panel } from './layout.js';
import { formatNumber } from './values.js';

const REFRESH_MS = 60_000;
/** The list of devices has a filter for these, which reaches beyond the devices that a suspect names. */
const FILTERS: Partial<Record<Suspect['kind'], string>> = { hardware: 'hardwareVersion', group: 'group', tag: 'tag' };

export function useSuspects(issue: string | undefined): UseQueryResult<Suspects> {
  const path = `issues/${encodeURIComponent(issue ?? '')}/suspects`;
  return useQuery({
    queryKey: [path],
    queryFn: () => request<Suspects>(path),
    enabled: issue !== undefined,
    staleTime: REFRESH_MS,
    refetchInterval: REFRESH_MS,
  });
}

export function keyOf({ kind, attribute, name }: Suspect): string {
  return [kind, attribute, name].filter(Boolean).join(':');
}

function devicesOf(issue: string, suspect: Suspect): Parameters {
  const filter = FILTERS[suspect.kind];
  return { type: undefined, issue, ...(filter ? { [filter]: suspect.name } : { suspect: keyOf(suspect) }) };
}

function nothingFound({ affectedDevices, otherDevices }: Suspects): string {
  if (affectedDevices < 3) return `It has hit ${countOf(affectedDevices, 'device')}, which is too few to compare.`;
  if (otherDevices === 0) return 'Every device that ran this software has it, so there is none to compare with.';
  return `Nothing sets its ${formatNumber(affectedDevices)} devices apart from the ${formatNumber(otherDevices)} without it, beyond chance.`;
}

export function SuspectsPanel({ issue }: { issue: string }): ReactElement {
  const { data, error } = useSuspects(issue);
  const basis = data && data.items.length > 0 && (
    <span className="note">
      {countOf(data.affectedDevices, 'device')} with it, against {formatNumber(data.otherDevices)} without
      {data.sampled && '; the counts are of a sample'}
    </span>
  );
  return (
    <Panel title="Suspects" actions={basis}>
      <Failure what="Comparing the devices" error={error} />
      {!data && !error && <p className="note">Comparing the devices…</p>}
      {data?.items.length === 0 && <p className="note">{nothingFound(data)}</p>}
      <ul className="suspects">
        {data?.items.map((suspect) => (
          <li key={keyOf(suspect)}>
            <div>
              <span className="tag">{suspect.kind}</span> {suspect.message}.{' '}
              <Link to="/devices" search={devicesOf(issue, suspect)}>
                List them
              </Link>
            </div>
            {suspect.bins?.length ? <Spread suspect={suspect} bins={suspect.bins} /> : <Shares suspect={suspect} />}
          </li>
        ))}
      </ul>
    </Panel>
  );
}

function Shares({ suspect: { kind, affected, others } }: { suspect: Suspect }): ReactElement {
  const bar = (label: string, { matching, of }: Share, tone: Bar['tone']): Bar => {
    const value = matching / (of || 1);
    return { id: label, label, value, tone, text: value > 0 && value < 0.01 ? '<1%' : `${Math.round(value * 100)}%` };
  };
  const bars = [bar('With it', affected, 'bad'), bar(kind === 'version' ? 'Hours run' : 'Others', others, 'muted')];
  return <BarList bars={bars} full={1} />;
}

/** Each side is scaled by itself, since there may be far more of the others. */
function Spread({ suspect, bins }: { suspect: Suspect; bins: SuspectBin[] }): ReactElement {
  const sides = [
    { side: 'affected', label: 'With it', tone: 'bad' },
    { side: 'others', label: 'Others', tone: 'muted' },
  ] as const;
  return (
    <div className="spread" role="img" aria-label={`Devices by their ${suspect.name}`}>
      {sides.map(({ side, label, tone }) => {
        const most = Math.max(1, ...bins.map((bin) => bin[side]));
        return (
          <div key={side}>
            <span>{label}</span>
            <span className="bins">
              {bins.map((bin) => (
                <span
                  key={bin.from}
                  title={`${formatNumber(bin.from)} to ${formatNumber(bin.to)}: ${countOf(bin[side], 'device')}`}
                >
                  {bin[side] > 0 && <i className={tone} style={{ height: `${(100 * bin[side]) / most}%` }} />}
                </span>
              ))}
            </span>
          </div>
        );
      })}
      <div>
        <span />
        <span className="ends">
          <span>{formatNumber(bins[0]?.from ?? 0)}</span>
          <span>{formatNumber(bins.at(-1)?.to ?? 0)}</span>
        </span>
      </div>
    </div>
  );
}
