import { type ReactElement, useState } from 'react';
import type { FrameChoice, Variable } from '../../../model/variables.js';
import { headOf, isArray, repeatsText, runsOf, shownMembers, valueText } from '../../../model/wording/variable-text.js';
import { useAnswer } from './inspector.js';

const PREVIEW_LENGTH = 200;

interface RowProps {
  variable: Variable;
  /** The frame in which its expressions are meant. */
  scope: FrameChoice;
  /** How many equal elements it stands for. */
  count?: number;
  startsOpen?: boolean;
  title?: string;
}

function previewOf(variable: Variable): string {
  const text = valueText(variable);
  return text.length > PREVIEW_LENGTH ? `${text.slice(0, PREVIEW_LENGTH)}…` : text;
}

export function VariableRow({ variable, scope, count = 1, startsOpen = false, title }: RowProps): ReactElement {
  const [isOpen, setOpen] = useState(startsOpen);
  const hasMembers = shownMembers(variable).length > 0;
  const canOpen = hasMembers || variable.opens !== undefined;
  const text = (
    <>
      <span className="name" title={title}>
        {variable.name}
      </span>{' '}
      <span className={variable.missing ? 'value missing' : hasMembers && !isOpen ? 'value preview' : 'value'}>
        {isOpen && canOpen ? headOf(variable) : hasMembers ? previewOf(variable) : valueText(variable)}
        {repeatsText(count)}
      </span>{' '}
      <span className="type" title={variable.type}>
        {variable.type}
      </span>
    </>
  );
  return (
    <div className="variable">
      {canOpen ? (
        <button type="button" className="row opens" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {text}
        </button>
      ) : (
        <div className="row">{text}</div>
      )}
      {canOpen && isOpen && (
        <div className="members">
          <Members of={variable} scope={scope} />
        </div>
      )}
    </div>
  );
}

interface MembersProps {
  of: Variable;
  scope: FrameChoice;
  /** Those that an earlier answer had. */
  shown?: readonly Variable[];
}

/** What was left out is fetched only on a click, so a cyclic list opens one node at a time. */
function Members({ of, scope, shown = [] }: MembersProps): ReactElement {
  const names = new Set(shown.map(({ name }) => name));
  const members = shownMembers(of).filter(({ name }) => !names.has(name));
  const [wantsRest, setWantsRest] = useState(members.length === 0 && shown.length === 0);
  const rows = isArray(of) ? runsOf(members) : members.map((element) => ({ element, count: 1 }));
  return (
    <>
      {rows.map(({ element, count }, i) => (
        <VariableRow key={i} variable={element} scope={scope} count={count} />
      ))}
      {of.opens !== undefined &&
        (wantsRest ? (
          <Opened expression={of.opens} scope={scope} shown={[...shown, ...members]} />
        ) : (
          <button type="button" className="plain" onClick={() => setWantsRest(true)}>
            {of.more ? `${of.more.toLocaleString('en')} more` : 'More'}
          </button>
        ))}
    </>
  );
}

function Opened({ expression, scope, shown }: { expression: string } & Omit<MembersProps, 'of'>): ReactElement {
  const { data, error } = useAnswer({ topic: 'evaluate', expression, ...scope });
  if (!data) return <Pending error={error} />;
  const isPlainGroup = shownMembers(data).length > 0 && (headOf(data) === '' || (shown?.length ?? 0) > 0);
  return isPlainGroup ? (
    <Members of={data} scope={scope} shown={shown} />
  ) : (
    <VariableRow variable={data} scope={scope} />
  );
}

export function Pending({ error }: { error: Error | null }): ReactElement {
  return (
    <div className={error ? 'remark wrong' : 'remark'} role={error ? 'alert' : undefined}>
      {error?.message ?? 'Loading…'}
    </div>
  );
}
