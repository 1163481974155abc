import { type ReactElement, use, useEffect, useState } from 'react';
import { formatPlace } from '../../../model/wording/display.js';
import { Panel } from '../layout.js';
import { InspectorContext, useAnswer } from './inspector.js';
import { Pending, VariableRow } from './variable-tree.js';

const [FIRST_PAGE, LATER_PAGES] = [10, 100];
const TYPING_MS = 250;

export function GlobalsPanel({ startsOpen }: { startsOpen: boolean }): ReactElement | undefined {
  const { ask, key } = use(InspectorContext);
  const [text, setText] = useState('');
  const [search, setSearch] = useState('');
  useEffect(() => {
    const timer = setTimeout(() => setSearch(text.trim()), TYPING_MS);
    return () => clearTimeout(timer);
  }, [text]);
  if (!ask) return undefined;
  const field = (
    <input
      type="search"
      className="globals-search"
      aria-label="Search globals"
      placeholder="Search all by name"
      maxLength={200}
      value={text}
      onChange={({ target }) => setText(target.value)}
    />
  );
  return (
    <Panel title="Globals" actions={field}>
      {(startsOpen || search !== '') && (
        <div className="variables">
          <GlobalsFrom key={`${key} ${search}`} search={search} offset={0} limit={FIRST_PAGE} />
        </div>
      )}
    </Panel>
  );
}

function GlobalsFrom({ search, offset, limit }: { search: string; offset: number; limit: number }): ReactElement {
  const { data, error } = useAnswer({ topic: 'globals', search, application: search === '', offset, limit });
  const [wantsMore, setWantsMore] = useState(false);
  if (!data) return <Pending error={error} />;
  const left = data.total - offset - limit;
  return (
    <>
      {data.total === 0 && (
        <div className="remark">
          {search === ''
            ? 'The application has none. A search also finds those of libraries.'
            : 'No global or static variable has that in its name.'}
        </div>
      )}
      {data.items.map((variable) => (
        <VariableRow key={variable.expression} variable={variable} scope={{}} title={formatPlace(variable)} />
      ))}
      {left > 0 &&
        (wantsMore ? (
          <GlobalsFrom search={search} offset={offset + limit} limit={LATER_PAGES} />
        ) : (
          <button type="button" className="plain" onClick={() => setWantsMore(true)}>
            {left.toLocaleString('en')} more
          </button>
        ))}
    </>
  );
}
