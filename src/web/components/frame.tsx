import { useMutation } from '@tanstack/react-query';
import { Link, Outlet } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { ServerStatus } from '../../model/api.js';
import { request, useResource } from '../api.js';
import logo from '../logo.svg';
import { OnlyFor, useSession } from '../session.js';
import { Failure } from './feedback.js';

const SECTIONS = {
  '/overview': 'Overview',
  '/': 'Issues',
  '/devices': 'Devices',
  '/metrics': 'Metrics',
  '/releases': 'Releases',
  '/updates': 'Updates',
  '/alerts': 'Alerts',
  '/logs': 'Logs',
  '/shell': 'Shells',
  '/traces': 'Traces',
  '/decode': 'Decode',
  '/symbols': 'Symbols',
  '/setup': 'Set up',
  '/access': 'Access',
};

/** What surrounds every page. */
export function Frame(): ReactElement {
  const status = useResource<ServerStatus>('status');
  const name = useSession().data?.name;
  const signOut = useMutation({
    mutationFn: () => request('session', { method: 'DELETE' }),
    onSuccess: () => window.location.reload(),
  });
  return (
    <>
      <header className="top">
        <Link to="/" className="brand">
          <img src={logo} alt="" /> Fieldtrace
        </Link>
        <nav aria-label="Sections">
          {Object.entries(SECTIONS).map(([to, title]) => (
            <OnlyFor key={to} needs={to === '/shell' ? 'admin' : 'viewer'}>
              <Link to={to} activeOptions={{ includeSearch: false }}>
                {title}
              </Link>
            </OnlyFor>
          ))}
        </nav>
        <button type="button" className="quiet" title={name} onClick={() => signOut.mutate()}>
          Sign out
        </button>
      </header>
      {status.data?.hasDemoData && (
        <aside className="demo-banner">
          Demo data: recorded pumps and simulated sensors.{' '}
          <Link to="/shell" search={{ device: 'demo-board' }}>
            Crash the virtual board from its shell
          </Link>
          {' · '}
          <Link to="/setup">Connect your own board</Link>
        </aside>
      )}
      <main>
        <Failure what="Signing out" error={signOut.error} />
        <Outlet />
      </main>
    </>
  );
}
