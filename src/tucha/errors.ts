/**
 * `later`: the call had no effect, and can be repeated. `check-first`: it may have had one, so check before repeating.
 */
export type Retry = 'never' | 'later' | 'check-first';

const MEANINGS = {
  bad_credentials: 'the email or password is wrong',
  exists: 'the name is taken',
  not_exists: 'there is no such item',
  content_missing: 'it does not have that content',
  required: 'a name may not be empty',
  invalid: 'the name is not valid',
  name_too_long: 'the name is too long',
  readonly: 'the folder is read-only',
  overquota: 'the account is full',
  too_large: 'the file is over the size limit of the account, or of a proxy before Tucha',
  blocked: 'a rights holder has blocked the content',
  virus_scan_fail: 'the file is infected',
  own: 'the link is your own',
  owner: 'a folder cannot be shared with its owner',
  cannot_invite: 'that user cannot be invited',
  trees_conflict: 'shared folders cannot be nested',
  unprocessable_entry: 'only a folder can be shared',
  user_limit_exceeded: 'the folder has too many members',
  export_limit_exceeded: 'the account shares too many folders',
  forbidden: 'this account may not do that',
  unknown: 'it gave no reason',
  unavailable: 'it cannot be reached or is busy',
  bad_response: 'its answer cannot be understood',
} as const;

export type TuchaErrorCode = keyof typeof MEANINGS;

const SYNONYMS = new Map<unknown, TuchaErrorCode>([
  ['read_only', 'readonly'],
  ['quota_exceeded', 'overquota'],
  ['name_length_exceeded', 'name_too_long'],
]);

const CODES_BY_STATUS = new Map<number, TuchaErrorCode>([
  [406, 'cannot_invite'],
  [413, 'too_large'],
  [451, 'blocked'],
  [507, 'overquota'],
]);

/** A failed call to Tucha. The error holds no URL and no cause, as those can contain a token. */
export class TuchaError extends Error {
  override readonly name: string = 'TuchaError';
  readonly code: TuchaErrorCode;
  readonly retry: Retry;

  constructor(endpoint: string, code: TuchaErrorCode, retry: Retry = 'never', detail?: string) {
    super(`Tucha's ${endpoint} failed: ${MEANINGS[code]}${detail ? ` (${detail})` : ''}.`);
    this.code = code;
    this.retry = retry;
  }
}

export function hasCode(error: unknown, code: TuchaErrorCode): error is TuchaError {
  return error instanceof TuchaError && error.code === code;
}

export function badResponse(endpoint: string, detail: string): TuchaError {
  return new TuchaError(endpoint, 'bad_response', 'check-first', detail);
}

/** `reason` is the error string in Tucha's answer, if it has one. */
export function refusalOf(endpoint: string, status: number, reason?: unknown): TuchaError {
  const isKnown = typeof reason === 'string' && Object.hasOwn(MEANINGS, reason);
  const code =
    CODES_BY_STATUS.get(status) ?? SYNONYMS.get(reason) ?? (isKnown ? (reason as TuchaErrorCode) : undefined);
  if (code && code !== 'unknown') return new TuchaError(endpoint, code);
  if (code || status >= 500 || status === 429) {
    return new TuchaError(endpoint, code ?? 'unavailable', 'check-first', `HTTP ${status}`);
  }
  return reason === undefined ? badResponse(endpoint, `HTTP ${status}`) : new TuchaError(endpoint, 'unknown');
}

const NEVER_SENT = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'EHOSTUNREACH', 'UND_ERR_CONNECT_TIMEOUT'];

export function networkFailure(endpoint: string, error: unknown): TuchaError {
  if (error instanceof TuchaError) return error;
  const { code, name, syscall } = error as NodeJS.ErrnoException;
  const detail = typeof code === 'string' ? code : name;
  const wasSent = !NEVER_SENT.includes(detail) || syscall === 'read' || syscall === 'write';
  return new TuchaError(endpoint, 'unavailable', wasSent ? 'check-first' : 'later', detail);
}
