import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactElement, use, useState } from 'react';
import type { Frame } from '../../../model/crash.js';
import type { SourceExcerpt } from '../../../model/source.js';
import { Failure } from '../feedback.js';
import { InspectorContext } from './inspector.js';

const [FEW, MANY] = [4, 30];

interface SourceViewProps {
  frame: Frame;
  read(context: number): Promise<SourceExcerpt>;
}

export function SourceView({ frame: { file = '', line }, read }: SourceViewProps): ReactElement {
  const [context, setContext] = useState(FEW);
  const { data, error } = useQuery({
    queryKey: ['source', use(InspectorContext).key, file, line, context],
    queryFn: async () => {
      const [excerpt, module] = await Promise.all([read(context), import('./highlighter.js').catch(() => undefined)]);
      return { ...excerpt, tokens: module?.highlight(excerpt.lines, file) };
    },
    placeholderData: keepPreviousData,
  });
  return (
    <div className="source">
      <Failure what="Loading the source" error={error} />
      {data && (
        <>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, which a keyboard must be able to do */}
          <pre tabIndex={0}>
            {data.lines.map((text, i) => (
              <code key={i} data-line={data.firstLine + i} aria-current={data.firstLine + i === line || undefined}>
                {data.tokens?.[i]?.map((token, at) => (
                  <span key={at} className={token.className}>
                    {token.text}
                  </span>
                )) ?? text}
                {'\n'}
              </code>
            ))}
          </pre>
          <button type="button" className="plain" onClick={() => setContext(context === FEW ? MANY : FEW)}>
            {context === FEW ? 'More lines' : 'Fewer lines'}
          </button>
        </>
      )}
    </div>
  );
}
