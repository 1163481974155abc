import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { type Context, createContext, use } from 'react';
import type { Frame } from '../../../model/crash.js';
import type { Answer, Answers, Question, Topic } from '../../../model/crash-questions.js';
import type { SourceExcerpt } from '../../../model/source.js';
import type { Parameters } from '../../api.js';

/** What can be found out about a crash beyond its report. A stored crash and a pasted one each have their own. */
export interface Inspector {
  /** Answers are remembered under this. */
  key: string;
  /** Absent if the crash has no ELF file, or its values are hidden. */
  ask?(question: Question): Promise<Answer>;
  /** The user's role may not see values from memory. */
  hidesValues?: boolean;
  urlOf?(frame: Frame): string | undefined;
  /** What reads a frame's lines, if its file is at hand. */
  sourceOf?(frame: Frame): ((context: number) => Promise<SourceExcerpt>) | undefined;
  /** How to get source, where there is none. */
  sourceHint?: string;
}

export const InspectorContext: Context<Inspector> = createContext<Inspector>({ key: '' });

export function parametersOf(question: object): Parameters {
  return Object.fromEntries(Object.entries(question).map(([name, value]) => [name, value?.toString()]));
}

/** A crash does not change, so neither does an answer. */
export function useAnswer<T extends Topic>(question: Question<T> & { topic: T }): UseQueryResult<Answers[T]> {
  const { key, ask } = use(InspectorContext);
  return useQuery({
    queryKey: ['answer', key, question],
    queryFn: () => ask?.(question as Question) as Promise<Answers[T]>,
    enabled: ask !== undefined,
    staleTime: Number.POSITIVE_INFINITY,
  });
}
