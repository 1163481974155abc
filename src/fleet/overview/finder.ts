import type { Choice, ChoiceKind, SearchHit } from '../../model/triage.js';
import { compareVersions } from '../../model/versions.js';
import { countOf, formatPlace } from '../../model/wording/display.js';
import type { ChoiceFilter } from '../../store/state/choices.js';
import type { Tables } from '../../store/store.js';
import type { IssueList } from '../issues/issue-list.js';
import { reportIn } from '../records/record-rows.js';

const HITS_EACH = 6;
const MAX_VERSIONS = 5000;

/** Finds things by a piece of their name, for the search box and the forms. */
export class Finder {
  constructor(
    private readonly tables: Tables,
    private readonly issues: IssueList,
  ) {}

  /** Types, versions and hardware include those that only an image names so far. Versions are newest first. */
  async choices(kind: ChoiceKind, filter: ChoiceFilter, limit: number): Promise<Choice[]> {
    const choices = await this.tables.choices.list(kind, filter, kind === 'version' ? MAX_VERSIONS : limit);
    if (kind === 'softwareType' || kind === 'version' || kind === 'hardware') {
      for (const image of await this.tables.state.artifacts.all()) {
        const name = image[kind === 'hardware' ? 'hardwareVersion' : kind];
        const isOfType = kind !== 'version' || image.softwareType === (filter.softwareType ?? image.softwareType);
        if (isOfType && contains(name, filter.search ?? '') && !choices.some((each) => each.name === name))
          choices.push({ name, devices: 0 });
      }
    }
    if (kind === 'version') choices.sort((a, b) => compareVersions(b.name, a.name));
    return choices.slice(0, limit);
  }

  async search(text: string): Promise<SearchHit[]> {
    const [{ items: issues }, devices, releases] = await Promise.all([
      this.issues.page({ search: text }, { limit: 4 * HITS_EACH }),
      this.tables.choices.list('device', { search: text }, HITS_EACH),
      this.tables.choices.releases(text, MAX_VERSIONS),
    ]);
    const crashes = await this.tables.crashes.get(issues.map(({ latestCrash }) => Number(latestCrash)));
    const frames = crashes.flatMap((crash) => reportIn(crash).frames);
    const functions = new Map(frames.map(({ function: name = '', file }) => [name, formatPlace({ file })]));
    const kinds: SearchHit[][] = [
      devices.map(({ name }) => ({ kind: 'device', id: name, text: name })),
      issues.map(({ id, title, location, deviceCount }) => ({
        kind: 'issue',
        id,
        text: title,
        detail: [location?.function, countOf(deviceCount, 'device')].filter(Boolean).join(', '),
      })),
      [...functions].flatMap(([id, detail]) => (contains(id, text) ? { kind: 'function', id, text: id, detail } : [])),
      releases
        .sort((a, b) => compareVersions(b.version, a.version))
        .map(({ type, version }) => ({
          kind: 'version',
          id: version,
          text: `${type} ${version}`.trim(),
          softwareType: type,
        })),
    ];
    return kinds.flatMap((hits) => hits.slice(0, HITS_EACH));
  }
}

function contains(name: string, text: string): boolean {
  return name.toLowerCase().includes(text.toLowerCase());
}
