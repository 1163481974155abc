import type { Role } from '../../model/access.js';
import { FieldtraceError } from '../../model/errors.js';
import { splitList } from '../../model/labels.js';

export interface OpenIdSettings {
  issuer: string;
  clientId: string;
  clientSecret?: string;
  /** Default: `openid profile email`, or as many of those as the provider lists. */
  scopes?: string[];
  /** The path to the role, or the list of roles, in a token. */
  rolesClaim: string;
  /** The provider's names for each of ours. With none for viewers, every user of the provider is one. */
  roleNames: Record<Role, string[]>;
}

export function openIdSettingsIn(env: NodeJS.ProcessEnv): OpenIdSettings | undefined {
  const names =
    env.OIDC_ISSUER || env.OIDC_CLIENT_ID
      ? ['OIDC_ISSUER', 'OIDC_CLIENT_ID']
      : ['KEYCLOAK_URL', 'KEYCLOAK_REALM', 'KEYCLOAK_CLIENT_ID'];
  const missing = names.filter((name) => !env[name]);
  if (missing.length === names.length) return undefined;
  if (missing.length > 0)
    throw new FieldtraceError('usage', `Signing in through OpenID Connect also needs ${missing.join(' and ')}.`);
  const issuer =
    env.OIDC_ISSUER ||
    `${env.KEYCLOAK_URL?.replace(/\/+$/, '')}/realms/${encodeURIComponent(env.KEYCLOAK_REALM ?? '')}`;
  if (!/^https?:\/\//.test(issuer) || !URL.canParse(issuer))
    throw new FieldtraceError('usage', `${names[0]} is not a URL. Write it like https://HOST.`);
  return {
    issuer,
    clientId: env.OIDC_CLIENT_ID || env.KEYCLOAK_CLIENT_ID || '',
    clientSecret: env.OIDC_CLIENT_SECRET || env.KEYCLOAK_CLIENT_SECRET || undefined,
    scopes: env.OIDC_SCOPES ? env.OIDC_SCOPES.split(/[\s,]+/).filter(Boolean) : undefined,
    rolesClaim: env.OIDC_ROLES_CLAIM || 'realm_access.roles',
    roleNames: {
      admin: splitList(env.OIDC_ADMIN_ROLES || 'fieldtrace-admin,ferrite-admin'),
      engineer: splitList(env.OIDC_ENGINEER_ROLES || 'fieldtrace-engineer'),
      provisioner: splitList(env.OIDC_PROVISIONER_ROLES || 'fieldtrace-provisioner,ferrite-provisioner'),
      viewer: splitList(env.OIDC_VIEWER_ROLES ?? ''),
    },
  };
}
