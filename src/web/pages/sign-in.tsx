import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, type SubmitEvent, useEffect } from 'react';
import { queryClient, request } from '../api.js';
import { Failure } from '../components/feedback.js';
import { PageTitle } from '../components/layout.js';

/** Takes the code of a sign-in link out of the address bar, so that it stays out of the history. */
function takeLinkCode(): string | undefined {
  const code = /^#signin=(.+)$/.exec(location.hash)?.[1];
  if (code) history.replaceState(null, '', location.pathname + location.search);
  return code;
}

export function RequireSignIn({ children }: { children: ReactNode }): ReactNode {
  const session = useQuery({ queryKey: ['session'], queryFn: () => request<{ signedIn: boolean }>('session') });
  const { mutate, isPending, error } = useMutation({
    mutationFn: (token: string) => request('session', { method: 'POST', body: { token } }),
    onSuccess: () => queryClient.resetQueries(),
  });
  useEffect(() => {
    const followLink = (): void => {
      const code = takeLinkCode();
      if (code) mutate(code);
    };
    followLink();
    addEventListener('hashchange', followLink);
    return () => removeEventListener('hashchange', followLink);
  }, [mutate]);

  if (session.data?.signedIn) return children;
  return session.isPending || isPending ? null : <SignInForm onSubmit={mutate} error={error ?? session.error} />;
}

function SignInForm({ onSubmit, error }: { onSubmit(token: string): void; error: Error | null }): ReactElement {
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    onSubmit(String(new FormData(event.currentTarget).get('token')).trim());
  };
  return (
    <main className="sign-in">
      <PageTitle text="Sign in to Fieldtrace" />
      <p>
        Open the link that <code>fieldtrace serve</code> printed, or enter <code>FIELDTRACE_ADMIN_TOKEN</code>.
      </p>
      <form className="filters" onSubmit={submit}>
        <label className="grow">
          Admin token <input type="password" name="token" autoComplete="current-password" required />
        </label>
        <button type="submit" className="primary">
          Sign in
        </button>
      </form>
      <Failure what="Signing in" error={error} />
    </main>
  );
}
