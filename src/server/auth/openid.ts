import { createRemoteJWKSet, decodeJwt, errors, type JWTPayload, jwtVerify } from 'jose';
import * as client from 'openid-client';
import { asLabel, asObject } from '../../formats/framing/untrusted-values.js';
import { ROLES, type Role } from '../../model/access.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Caller } from '../api.js';
import type { OpenIdSettings } from './openid-settings.js';

const KEY_CACHE_MS = 5 * 60_000;
/** A token with an unknown key has the keys fetched again, but not more often than this. */
const KEY_COOLDOWN_MS = 10_000;
const CLOCK_TOLERANCE_S = 30;
const TIMEOUT_S = 10;
const MAX_USERINFO_CALLS = 10;
const DEFAULT_SCOPES = ['profile', 'email'];

interface Connection {
  config: client.Configuration;
  /** For a provider that lists both ways of sending the secret, and holds each client to the one that it was registered with. */
  withBasic?: client.Configuration;
  issuer: string;
  keys?: ReturnType<typeof createRemoteJWKSet>;
}

/** Signs browsers in with the code flow and PKCE, and checks the access tokens that scripts send. */
export class OpenIdProvider {
  private connection?: Promise<Connection>;
  private userinfoCalls = 0;

  constructor(readonly settings: OpenIdSettings) {}

  /** `memo` is for the browser to keep, and to bring to `finish`. */
  async begin(redirectUri: string): Promise<{ url: string; memo: string }> {
    const [verifier, state, nonce] = [client.randomPKCECodeVerifier(), client.randomState(), client.randomNonce()];
    const { config } = await this.connect();
    const url = client.buildAuthorizationUrl(config, {
      redirect_uri: redirectUri,
      scope: scopeFor(this.settings, config.serverMetadata()),
      code_challenge: await client.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    });
    return { url: url.href, memo: [verifier, state, nonce].join('.') };
  }

  async finish(returnedTo: URL, memo: string | undefined): Promise<Caller & { role: Role }> {
    const [pkceCodeVerifier, expectedState, expectedNonce] = memo?.split('.') ?? [];
    if (!expectedNonce)
      throw new FieldtraceError('unauthorized', 'The sign-in took too long, or began in another browser.');
    const connection = await this.connect();
    const redeem = (config: client.Configuration): ReturnType<typeof client.authorizationCodeGrant> =>
      client.authorizationCodeGrant(config, returnedTo, { pkceCodeVerifier, expectedState, expectedNonce });
    const tokens = await redeem(connection.config)
      .catch((error: unknown) =>
        connection.withBasic && refusesClient(error) ? redeem(connection.withBasic) : Promise.reject(error),
      )
      .catch((error: unknown) => {
        const { error_description: description, error: code } = asObject(error);
        throw new FieldtraceError(
          'unauthorized',
          `The provider did not sign you in (${description ?? code ?? messageOf(error)}).`,
        );
      });
    // Keycloak has the roles in the access token alone, and other providers in the ID token or in userinfo.
    const identity: JWTPayload = tokens.claims() ?? {};
    const sources = [identity, (await this.claimsOf(tokens.access_token)) ?? {}];
    const isNamed = (identity.preferred_username ?? identity.email) !== undefined;
    if (!isNamed || sources.every((claims) => this.rolesIn(claims) === undefined))
      sources.unshift(
        await client.fetchUserInfo(connection.config, tokens.access_token, identity.sub ?? '').catch(() => ({})),
      );
    return this.toCaller(Object.assign({}, ...sources));
  }

  /** Undefined unless the token is a valid access token for our client. */
  async callerOf(token: string): Promise<Caller | undefined> {
    const claims = await this.claimsOf(token);
    return claims && this.toCaller(claims);
  }

  private async claimsOf(token: string): Promise<JWTPayload | undefined> {
    const stated = statedIn(token);
    const { clientId } = this.settings;
    // An opaque token stops here: userinfo would accept it whichever client it was issued to.
    if (!stated || ![stated.aud, stated.azp].flat().includes(clientId) || isIdToken(stated)) return undefined;
    if (typeof stated.exp !== 'number' || stated.exp < Date.now() / 1000 - CLOCK_TOLERANCE_S) return undefined;
    const { config, issuer, keys } = await this.connect();
    if (stated.iss !== issuer) return undefined;
    try {
      if (keys) return (await jwtVerify(token, keys, { issuer, clockTolerance: CLOCK_TOLERANCE_S })).payload;
    } catch (error) {
      if (!lacksKey(error)) return undefined;
    }
    // We cannot check the signature, but the provider can. If it takes this very token, what the token states is true.
    if (this.userinfoCalls >= MAX_USERINFO_CALLS)
      throw new FieldtraceError('unavailable', 'Too many tokens wait for the provider. Try again later.');
    this.userinfoCalls++;
    const info = await client.fetchUserInfo(config, token, stated.sub ?? '').catch(() => undefined);
    this.userinfoCalls--;
    return info && stated;
  }

  private rolesIn(claims: JWTPayload): unknown {
    const { rolesClaim } = this.settings;
    return claims[rolesClaim] ?? rolesClaim.split('.').reduce<unknown>((value, name) => asObject(value)[name], claims);
  }

  private toCaller(claims: JWTPayload): Caller & { role: Role } {
    const name = asLabel(claims.preferred_username ?? claims.email ?? claims.sub) ?? 'Unnamed';
    const { roleNames } = this.settings;
    const given = [this.rolesIn(claims)].flat();
    const role = ROLES.findLast((each) => roleNames[each].some((wanted) => given.includes(wanted)));
    if (role || roleNames.viewer.length === 0) return { name, role: role ?? 'viewer' };
    throw new FieldtraceError(
      'forbidden',
      `${name} has none of the roles ${Object.values(roleNames).flat().join(', ')}.`,
    );
  }

  /** Not at the start, so that devices are served while the provider is down. */
  private connect(): Promise<Connection> {
    this.connection ??= discover(this.settings).catch((error: unknown) => {
      setTimeout(() => {
        this.connection = undefined;
      }, 1000).unref();
      throw new FieldtraceError(
        'unavailable',
        `The provider at ${this.settings.issuer} cannot be used (${messageOf((error as Error).cause instanceof Error ? (error as Error).cause : error)}).`,
      );
    });
    return this.connection;
  }
}

async function discover({ issuer, clientId, clientSecret }: OpenIdSettings): Promise<Connection> {
  const execute = [
    client.enableNonRepudiationChecks,
    ...(issuer.startsWith('http:') ? [client.allowInsecureRequests] : []),
  ];
  const found = await client.discovery(new URL(issuer), clientId, undefined, undefined, {
    execute,
    timeout: TIMEOUT_S,
  });
  const metadata = found.serverMetadata();
  const configWith = (login: client.ClientAuth): client.Configuration => {
    const made = Object.assign(new client.Configuration(metadata, clientId, undefined, login), { timeout: TIMEOUT_S });
    for (const extend of execute) extend(made);
    return made;
  };
  const { issuer: exact, jwks_uri: keysUrl, token_endpoint_auth_methods_supported: methods = [] } = metadata;
  const plain = configWith(clientSecret === undefined ? client.None() : client.ClientSecretBasic(clientSecret));
  // Basic credentials must be percent-encoded, and Google is among those that do not decode them.
  const canPost = clientSecret !== undefined && methods.includes('client_secret_post');
  const configs = canPost
    ? { config: configWith(client.ClientSecretPost(clientSecret)), withBasic: plain }
    : { config: plain };
  const keys = keysUrl
    ? createRemoteJWKSet(new URL(keysUrl), { cacheMaxAge: KEY_CACHE_MS, cooldownDuration: KEY_COOLDOWN_MS })
    : undefined;
  return { ...configs, issuer: exact, keys };
}

function scopeFor({ scopes }: OpenIdSettings, { scopes_supported: listed }: client.ServerMetadata): string {
  const wanted = scopes ?? DEFAULT_SCOPES.filter((scope) => listed?.includes(scope) ?? true);
  return [...new Set(['openid', ...wanted])].join(' ');
}

/** The code is not used up then. */
function refusesClient(error: unknown): boolean {
  const { error: code, status } = asObject(error);
  return code === 'invalid_client' || status === 401;
}

function statedIn(token: string): JWTPayload | undefined {
  try {
    return decodeJwt(token);
  } catch {
    return undefined;
  }
}

/** Keycloak says what its tokens are for. Others have these claims in an ID token alone. */
function isIdToken({ typ, nonce, at_hash }: JWTPayload): boolean {
  return typeof typ === 'string' ? !/^bearer$/i.test(typ) : nonce !== undefined || at_hash !== undefined;
}

/** The keys could not be fetched, or the token's is not among them; not a signature or a claim that is wrong. */
function lacksKey(error: unknown): boolean {
  if (!(error instanceof errors.JOSEError)) return true;
  return [
    'ERR_JOSE_GENERIC',
    'ERR_JWKS_TIMEOUT',
    'ERR_JWKS_INVALID',
    'ERR_JWKS_NO_MATCHING_KEY',
    'ERR_JWKS_MULTIPLE_MATCHING_KEYS',
  ].includes(error.code);
}
