import { FieldtraceError } from './errors.js';

const MAX_LENGTH = 2000;

/** Gives a URL its `{path}` and `{line}`, by default as GitHub, GitLab and Gitea place them. Throws if it is unfit. */
export function sourceUrlTemplate(url: string): string {
  const template = url.includes('{path}') ? url : `${url.replace(/\/+$/, '')}/{path}#L{line}`;
  // The host must be whole before a path is put in, and everyone who sees a crash sees the link.
  if (url.length > MAX_LENGTH || !/^https?:\/\/[^\s/\\?#@{}]+[/?]\S*$/i.test(template) || !URL.canParse(template))
    throw new FieldtraceError(
      'bad-input',
      'The source URL must be http or https, with no password in it. Write it like https://HOST/OWNER/REPOSITORY/blob/COMMIT.',
    );
  return template;
}

export function sourceUrlOf(template: string, path: string, line: number): string {
  // By way of bytes, since half a surrogate pair cannot be escaped.
  const parts = new TextDecoder().decode(new TextEncoder().encode(path)).split('/');
  const escaped = parts.filter((part) => part !== '..').map(encodeURIComponent);
  return template.replace(/\{path\}|\{line\}/g, (field) => (field === '{path}' ? escaped.join('/') : String(line)));
}
