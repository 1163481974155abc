import { useMutation } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, type SubmitEvent, useEffect, useState } from 'react';
import { queryClient, request, toQueryString } from '../api.js';
import { Failure } from '../components/feedback.js';
import { PageTitle } from '../components/layout.js';
import { useSession } from '../session.js';

/** Takes a value out of the address bar, so that it stays out of the history. */
function takeFromAddress(name: string): string | null {
  const value = new URLSearchParams(location.hash.slice(1)).get(name);
  if (value) history.replaceState(null, '', location.pathname + location.search);
  return value;
}

export function RequireSignIn({ children }: { children: ReactNode }): ReactNode {
  const session = useSession();
  const [refusal, setRefusal] = useState<Error | null>(null);
  const { mutate, isPending, error } = useMutation({
    mutationFn: (body: object) => request('session', { method: 'POST', body }),
    onSuccess: () => queryClient.resetQueries(),
  });
  useEffect(() => {
    const followLink = (): void => {
      const [token, failure] = [takeFromAddress('signin'), takeFromAddress('failed')];
      if (token) mutate({ token });
      if (failure) setRefusal(new Error(failure));
    };
    followLink();
    addEventListener('hashchange', followLink);
    return () => removeEventListener('hashchange', followLink);
  }, [mutate]);

  if (session.data?.signedIn) return children;
  if (session.isPending || isPending) return null;
  return <SignInForm onSubmit={mutate} hasSso={session.data?.hasSso} error={error ?? session.error ?? refusal} />;
}

function SignInForm({
  onSubmit,
  hasSso,
  error,
}: {
  onSubmit(body: object): void;
  hasSso?: boolean;
  error: Error | null;
}): ReactElement {
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const { token, ...login } = Object.fromEntries(new FormData(event.currentTarget));
    onSubmit(token ? { token: String(token).trim() } : login);
  };
  return (
    <main className="sign-in">
      <PageTitle text="Sign in to Fieldtrace" />
      <Failure what="Signing in" error={error} />
      {hasSso && (
        <p>
          <button
            type="button"
            className="primary"
            onClick={() =>
              location.assign(`/auth/login${toQueryString({ next: location.pathname + location.search })}`)
            }
          >
            Sign in with SSO
          </button>
        </p>
      )}
      <form className="filters" onSubmit={submit}>
        <label className="grow">
          User <input name="name" autoComplete="username" required />
        </label>
        <label className="grow">
          Password <input type="password" name="password" autoComplete="current-password" required />
        </label>
        <button type="submit" className={hasSso ? undefined : 'primary'}>
          Sign in
        </button>
      </form>
      <p>
        Without a user, open the link that <code>fieldtrace serve</code> printed, or enter{' '}
        <code>FIELDTRACE_ADMIN_TOKEN</code>.
      </p>
      <form className="filters" onSubmit={submit}>
        <label className="grow">
          Admin token <input type="password" name="token" autoComplete="off" required />
        </label>
        <button type="submit">Use the token</button>
      </form>
    </main>
  );
}
