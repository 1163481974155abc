import { useMutation } from '@tanstack/react-query';
import { Link, Outlet, useLocation } from '@tanstack/react-router';
import { type ReactElement, useState } from 'react';
import type { ServerStatus } from '../../model/api.js';
import { request, useResource } from '../api.js';
import logo from '../logo.svg';
import { OnlyFor, useSession } from '../session.js';
import { Failure } from './feedback.js';
import { ScopeBar } from './scope-bar.js';
import { SearchBox } from './search-box.js';

const GROUPS: Record<string, Record<string, string>> = {
  Triage: { '/overview': 'Overview', '/': 'Issues', '/alerts': 'Alerts' },
  Fleet: { '/devices': 'Devices', '/logs': 'Logs', '/metrics': 'Metrics' },
  Ship: { '/releases': 'Releases', '/updates': 'Updates', '/symbols': 'Symbols' },
  Debug: { '/shell': 'Shells', '/traces': 'Traces', '/decode': 'Decode' },
  Settings: { '/setup': 'Set up', '/access': 'Access' },
};

/** The page of one issue or device belongs to its list. */
function sectionOf(path: string): string {
  return path.startsWith('/issues/') ? '/' : path === '/device' ? '/devices' : path;
}

/** What surrounds every page. */
export function Frame(): ReactElement {
  const status = useResource<ServerStatus>('status');
  const name = useSession().data?.name;
  const path = useLocation({ select: ({ pathname }) => pathname });
  const [isMenuOpen, setMenuOpen] = useState(false);
  const signOut = useMutation({
    mutationFn: () => request('session', { method: 'DELETE' }),
    onSuccess: () => window.location.reload(),
  });
  return (
    <div className="frame">
      <header className="top">
        <Link to="/" className="brand">
          <img src={logo} alt="" /> Fieldtrace
        </Link>
        <SearchBox />
        <button type="button" className="menu" aria-expanded={isMenuOpen} onClick={() => setMenuOpen(!isMenuOpen)}>
          Menu
        </button>
        <ScopeBar path={path} />
      </header>
      <nav aria-label="Sections" className={isMenuOpen ? 'sections open' : 'sections'}>
        {Object.entries(GROUPS).map(([group, pages]) => (
          <div key={group}>
            <span>{group}</span>
            {Object.entries(pages).map(([to, title]) => (
              <OnlyFor key={to} needs={to === '/shell' ? 'admin' : 'viewer'}>
                <Link
                  to={to}
                  className={to === sectionOf(path) ? 'here' : undefined}
                  activeOptions={{ includeSearch: false }}
                  onClick={() => setMenuOpen(false)}
                >
                  {title}
                </Link>
              </OnlyFor>
            ))}
            {group === 'Settings' && (
              <button type="button" className="quiet" title={name} onClick={() => signOut.mutate()}>
                Sign out
              </button>
            )}
          </div>
        ))}
      </nav>
      <div className="content">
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
      </div>
    </div>
  );
}
