import picomatch from 'picomatch';

const MAX_PATTERNS = 8;
/** Each wildcard adds a level of backtracking. With three, one long name could block the process for seconds. */
const MAX_WILDCARDS = 2;

export const EXEMPT_RULE = `up to ${MAX_PATTERNS} patterns, separated by commas, each with up to ${MAX_WILDCARDS} of * and **`;

function patternsIn(text: string): string[] {
  return text
    .split(',')
    .map((pattern) => pattern.trim().normalize())
    .filter(Boolean);
}

export function isValidExempt(text: string): boolean {
  const patterns = patternsIn(text);
  const isSimple = (pattern: string): boolean => (pattern.match(/\*+/g)?.length ?? 0) <= MAX_WILDCARDS;
  return patterns.length > 0 && patterns.length <= MAX_PATTERNS && patterns.every(isSimple);
}

/** A pattern without a slash matches a name at any depth; one with a slash, a path from the root. */
function globOf(pattern: string): string {
  const literal = pattern.replace(/[\\()[\]{}!+@|^$"]/g, '\\$&').replace(/\/$/, '/**');
  return pattern.includes('/') ? literal.replace(/^\/+/, '') : `**/${literal}`;
}

/**
 * Returns a test for the paths that an append-only app password may still change. Only `*`, `**` and `?` are special.
 */
export function exemptMatcher(text: string): (path: string) => boolean {
  const matches = picomatch(patternsIn(text).map(globOf), { dot: true, windows: false, fastpaths: false });
  return (path) => matches(path.slice(1).normalize());
}
