import { type ReactElement, useState } from 'react';
import type { FrameChoice } from '../../../model/variables.js';
import { useAnswer } from './inspector.js';
import { Pending, VariableRow } from './variable-tree.js';

/** Keeps its answers, as a debugger's console does. The up arrow brings back the last expression. */
export function ExpressionBox({ scope, label }: { scope: FrameChoice; label: string }): ReactElement {
  const [asked, setAsked] = useState<string[]>([]);
  const [text, setText] = useState('');
  const submit = (expression: string): void => {
    if (expression !== '') setAsked([...asked.filter((each) => each !== expression), expression]);
    setText('');
  };
  return (
    <>
      {asked.map((expression) => (
        <div className="asked" key={expression}>
          <Result expression={expression} scope={scope} />
          <button
            type="button"
            className="plain"
            aria-label={`Remove ${expression}`}
            onClick={() => setAsked(asked.filter((each) => each !== expression))}
          >
            ×
          </button>
        </div>
      ))}
      <form
        className="expression"
        onSubmit={(event) => {
          event.preventDefault();
          submit(text.trim());
        }}
      >
        <input
          aria-label={label}
          placeholder="A C expression, then Enter"
          autoCapitalize="off"
          autoComplete="off"
          spellCheck={false}
          maxLength={2000}
          value={text}
          onChange={({ target }) => setText(target.value)}
          onKeyDown={({ key }) => key === 'ArrowUp' && text === '' && setText(asked.at(-1) ?? '')}
        />
      </form>
    </>
  );
}

function Result({ expression, scope }: { expression: string; scope: FrameChoice }): ReactElement {
  const { data, error } = useAnswer({ topic: 'evaluate', expression, ...scope });
  if (data)
    return (
      <VariableRow variable={data} scope={scope} startsOpen={data.members !== undefined && data.text === undefined} />
    );
  return (
    <div>
      <div className="row">{expression}</div>
      <Pending error={error} />
    </div>
  );
}
