import { Link } from '@tanstack/react-router';
import { lazy, type ReactElement, Suspense, useCallback, useState } from 'react';
import type { Page } from '../../model/api.js';
import type { OfferedShell, ShellSession } from '../../model/shell.js';
import { shellWord } from '../../model/wording/display.js';
import { usePagedList, useResource } from '../api.js';
import { Command, Failure, List } from '../components/feedback.js';
import { PageTitle, Panel } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Ago, DeviceLink } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

const RemoteTerminal = lazy(async () => ({
  default: (await import('../components/remote-terminal.js')).RemoteTerminal,
}));

type Offers = Page<OfferedShell> & { mayTryOthers: boolean };

const WAYS: Record<OfferedShell['via'], string> = {
  websocket: 'Its gateway, or itself',
  mqtt: 'MQTT',
  demo: 'The demo',
};

const OFFER_COLUMNS: Column<OfferedShell & { id: string }>[] = [
  {
    title: 'Device',
    kind: 'wide',
    cell: ({ device }) => (
      <Link to="/shell" search={{ device }}>
        {device}
      </Link>
    ),
  },
  { title: 'Through', cell: ({ via }) => WAYS[via] },
  { title: 'In use by', cell: ({ user }) => user },
];

const SESSION_COLUMNS: Column<ShellSession>[] = [
  { title: 'Opened', cell: ({ startedAt }) => <Ago time={startedAt} /> },
  { title: 'Device', cell: ({ device }) => <DeviceLink id={device} /> },
  { title: 'By', cell: ({ user }) => user },
  { title: 'What the device showed', kind: 'wide', cell: (session) => <Transcript session={session} /> },
];

export function ShellPage(): ReactElement {
  const [{ device }] = useUrlFilters();
  const offers = useResource<Offers>('shells');
  const sessions = usePagedList<ShellSession>('shells/sessions', { device });
  const items = offers.data?.items.map((offer) => ({ ...offer, id: offer.device }));
  return (
    <>
      <PageTitle text={device ? `Shell of ${device}` : 'Shells'} />
      {device ? (
        <DeviceShell key={device} device={device} offers={offers.data} />
      ) : (
        <List what="the shells" list={{ items, error: offers.error }} empty={<HowToOffer device="my-board" />}>
          {(all) => <Table items={all} columns={OFFER_COLUMNS} />}
        </List>
      )}
      <h2 className="section-title">Sessions</h2>
      <List what="the sessions" list={sessions} empty="Nobody has opened a shell yet.">
        {(all) => <Table items={all} columns={SESSION_COLUMNS} />}
      </List>
    </>
  );
}

function HowToOffer({ device }: { device: string }): ReactElement {
  return (
    <>
      <p>No shell is on offer. A board must be online, and whoever forwards it must opt in:</p>
      <Command
        text={`fieldtrace attach /dev/ttyACM0 --server ${location.origin} --device ${shellWord(device)} --shell`}
      />
    </>
  );
}

function DeviceShell({ device, offers }: { device: string; offers?: Offers }): ReactElement {
  const [session, setSession] = useState<{ count: number; takeOver: boolean; ending?: string }>();
  const onEnd = useCallback((ending: string) => setSession((old) => old && { ...old, ending }), []);
  const offer = offers?.items.find((each) => each.device === device);
  if (!session && offers && !offer && !offers.mayTryOthers)
    return (
      <div className="empty">
        <HowToOffer device={device} />
      </div>
    );
  const takeOver = offer?.user !== undefined;
  const action =
    session && !session.ending ? (
      <button type="button" onClick={() => setSession(undefined)}>
        Close
      </button>
    ) : (
      <button
        type="button"
        className="primary"
        onClick={() => setSession({ count: (session?.count ?? 0) + 1, takeOver })}
      >
        {takeOver ? `Take over from ${offer.user}` : 'Open the shell'}
      </button>
    );
  return (
    <Panel title="Terminal" actions={action}>
      {session?.ending && (
        <p className="notice warn" role="alert">
          {session.ending}
        </p>
      )}
      {session ? (
        <Suspense>
          <RemoteTerminal key={session.count} device={device} takeOver={session.takeOver} onEnd={onEnd} />
        </Suspense>
      ) : (
        <p className="empty">
          {offer?.via === 'demo' && 'Try "fault null", and then look under Issues. '}
          What the device shows is recorded, with who you are.
        </p>
      )}
    </Panel>
  );
}

function Transcript({ session }: { session: ShellSession }): ReactElement {
  const [isOpen, setOpen] = useState(false);
  const { data, error } = useResource<{ output: string }>(isOpen ? `shells/sessions/${session.id}` : undefined);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{session.ending ?? 'No end is recorded.'}</summary>
      <Failure what="Loading the session" error={error} />
      {data && <pre className="transcript">{data.output || 'Nothing.'}</pre>}
    </details>
  );
}
