import type { CrashTable, Site } from '../../store/state/crashes.js';
import { type Fingerprint, shortHash } from './fingerprint.js';

/**
 * Gives crashes their issue, within one transaction.
 *
 * Mostly the fingerprint is the issue. But one function may assert `rc == 0` twice, and line numbers, which tell the
 * two apart, move between builds. So different lines of one build are always different issues, and a line of a new
 * build joins the nearest issue that this build has not claimed.
 */
export class IssueAssigner {
  private readonly sites = new Map<string, Site[]>();

  constructor(private readonly crashes: Pick<CrashTable, 'sitesOf'>) {}

  async issueFor({ key, line }: Fingerprint, build: string): Promise<string> {
    if (line === undefined) return key;
    const sites = this.sites.get(key) ?? (await this.crashes.sitesOf(key));
    this.sites.set(key, sites);

    const ofBuild = sites.filter((site) => site.site_build === build);
    const same = ofBuild.find((site) => site.site_line === line)?.issue;
    if (same) return same;
    const distance = (site: Site): number => Math.abs((site.site_line ?? 0) - line);
    const [nearest] = sites
      .filter((site) => ofBuild.every((claimed) => claimed.issue !== site.issue))
      .sort((a, b) => distance(a) - distance(b));
    const issue = nearest?.issue ?? (sites.length === 0 ? key : shortHash(key, build, line));
    sites.push({ issue, site_line: line, site_build: build });
    return issue;
  }
}
