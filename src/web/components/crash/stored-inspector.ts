import { useQuery } from '@tanstack/react-query';
import { mayReadMemory } from '../../../model/access.js';
import type { CrashItem, Page } from '../../../model/api.js';
import type { Frame } from '../../../model/crash.js';
import type { SourcePlace } from '../../../model/crash-questions.js';
import { request } from '../../api.js';
import { useSession } from '../../session.js';
import { type Inspector, parametersOf } from './inspector.js';

export function useStoredInspector({ id, symbols, frames }: CrashItem): Inspector {
  const role = useSession().data?.role;
  const hasElf = symbols?.state === 'matched' || symbols?.state === 'suspect';
  // An ELF file that is uploaded while the page is open changes the frames, and with them every answer.
  const key = JSON.stringify([id, role, symbols?.state, frames]);
  const { data } = useQuery({
    queryKey: ['places', key],
    queryFn: () => request<Page<SourcePlace>>(`crashes/${id}/places`),
    enabled: hasElf,
  });
  const placeOf = (frame: Frame): SourcePlace | undefined =>
    data?.items.find(({ file, line }) => file === frame.file && line === frame.line);
  const urlOf = (frame: Frame): string | undefined => placeOf(frame)?.url;
  if (!hasElf) return { key };
  if (!mayReadMemory(role)) return { key, urlOf, hidesValues: true };
  return {
    key,
    urlOf,
    ask: ({ topic, ...rest }) => request(`crashes/${id}/${topic}`, { query: parametersOf(rest) }),
    sourceOf(frame) {
      const { file, line, hasText } = placeOf(frame) ?? {};
      if (!hasText) return undefined;
      return (context) => request(`crashes/${id}/source`, { query: parametersOf({ file, line, context }) });
    },
    sourceHint: data?.items.every(({ hasText }) => !hasText)
      ? 'To see the source here, give "fieldtrace symbols upload" --sources DIR.'
      : undefined,
  };
}
