import type { ReactElement } from 'react';
import type { Rollout } from '../../model/fleet.js';
import type { CrashExposure, RolloutHealth } from '../../model/triage.js';
import { countOf } from '../../model/wording/display.js';
import { useResource } from '../api.js';
import { type Bar, BarList } from './charts/bars.js';
import { Failure } from './feedback.js';
import { Panel } from './layout.js';
import { formatNumber } from './values.js';

const rateOf = ({ crashHours, hours }: CrashExposure): number => (1000 * crashHours) / hours;

function stagesOf({ progress, waiting }: RolloutHealth): Bar[] {
  const stages = {
    Installed: progress.installed,
    ...(progress.reverted > 0 && { Reverted: progress.reverted }),
    ...(progress.failed > 0 && { Failed: progress.failed }),
    Downloading: progress.downloading,
    Offered: progress.offered,
    'Not offered yet': Math.max(waiting, progress.pending),
  };
  return Object.entries(stages).map(([label, value], i) => ({
    id: label,
    label,
    value,
    text: formatNumber(value),
    tone: label === 'Reverted' ? 'bad' : i > 0 ? 'muted' : undefined,
  }));
}

function ratesOf({ release, replaced }: RolloutHealth, limit: number): Bar[] {
  const isWorse = release && replaced && rateOf(release) > limit * rateOf(replaced);
  return [release, replaced].flatMap((each, i) =>
    each
      ? {
          id: String(i),
          label: i === 0 ? each.versions.join(', ') : `${each.versions.slice(-3).join(', ') || 'Before'} (old)`,
          value: rateOf(each),
          text: `${rateOf(each).toFixed(1)} (${formatNumber(each.crashHours)} of ${formatNumber(each.hours)} h)`,
          tone: i > 0 ? 'muted' : isWorse ? 'bad' : undefined,
        }
      : [],
  );
}

export function RolloutHealthPanels({ rollout }: { rollout: Rollout }): ReactElement {
  const { data, error } = useResource<RolloutHealth>(`rollouts/${rollout.id}/health`);
  if (!data) return error ? <Failure what="Loading the rollout" error={error} /> : <p className="note">Loading…</p>;
  const stages = stagesOf(data);
  const total = stages.reduce((sum, { value }) => sum + value, 0);
  return (
    <div className="halves">
      <Panel title="Progress" actions={<span className="note">{countOf(total, 'device')}</span>}>
        <BarList bars={stages} full={total} />
      </Panel>
      <Panel title="Crash rate" actions={<span className="note">Hours with a crash, of 1,000 run</span>}>
        <BarList bars={ratesOf(data, rollout.maxCrashRatio)} />
        <p className="note">
          {data.release
            ? `It has crashed${data.progress.reverted > 0 ? ' or been reverted' : ''} on ${countOf(data.crashedDevices, 'device')}.`
            : 'No device has run it yet.'}{' '}
          It halts above {rollout.maxCrashRatio} times the old rate, once{' '}
          {countOf(rollout.minCrashedDevices, 'device has', 'devices have')} crashed.
        </p>
      </Panel>
    </div>
  );
}
