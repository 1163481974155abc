import { QueryClientProvider } from '@tanstack/react-query';
import { createRootRoute, createRoute, createRouter, RouterProvider } from '@tanstack/react-router';
import { type ReactElement, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { queryClient, toQueryString } from './api.js';
import { Frame } from './components/frame.js';
import { AccessPage } from './pages/access.js';
import { AlertsPage } from './pages/alerts.js';
import { DecodePage } from './pages/decode.js';
import { DevicePage } from './pages/device.js';
import { DevicesPage } from './pages/devices.js';
import { IssuePage } from './pages/issue.js';
import { IssuesPage } from './pages/issues.js';
import { LogsPage } from './pages/logs.js';
import { MetricsPage } from './pages/metrics.js';
import { OverviewPage } from './pages/overview.js';
import { ReleasesPage } from './pages/releases.js';
import { SetupPage } from './pages/setup.js';
import { ShellPage } from './pages/shell.js';
import { RequireSignIn } from './pages/sign-in.js';
import { SymbolsPage } from './pages/symbols.js';
import { TracesPage } from './pages/traces.js';
import { UpdatesPage } from './pages/updates.js';
import { keepScope } from './scope.js';
import './styles/theme.css';
import './styles/layout.css';
import './styles/frame.css';
import './styles/data.css';
import './styles/popups.css';
import './styles/traces.css';
import './styles/shell.css';
import './styles/fleet.css';
import './styles/charts.css';
import './styles/triage.css';

const PAGES: Record<string, () => ReactElement> = {
  '/': IssuesPage,
  '/issues/$id': IssuePage,
  '/devices': DevicesPage,
  // A device's id can be any text, even "..", so it goes in the query string.
  '/device': DevicePage,
  '/overview': OverviewPage,
  '/metrics': MetricsPage,
  '/releases': ReleasesPage,
  '/updates': UpdatesPage,
  '/alerts': AlertsPage,
  '/logs': LogsPage,
  '/shell': ShellPage,
  '/traces': TracesPage,
  '/decode': DecodePage,
  '/symbols': SymbolsPage,
  '/setup': SetupPage,
  '/access': AccessPage,
};

const root = createRootRoute({
  component: Frame,
  search: { middlewares: [keepScope] },
  notFoundComponent: () => <p className="empty">There is no such page.</p>,
});
const routes = Object.entries(PAGES).map(([path, component]) =>
  createRoute({ getParentRoute: () => root, path, component }),
);
const router = createRouter({
  routeTree: root.addChildren(routes),
  // The default would read a version such as 1.10 as a number.
  parseSearch: (text) => Object.fromEntries(new URLSearchParams(text)),
  stringifySearch: toQueryString,
});

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <RequireSignIn>
        <RouterProvider router={router} />
      </RequireSignIn>
    </QueryClientProvider>
  </StrictMode>,
);
