import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';

export interface Condition {
  readonly not: boolean;
  readonly kind: 'token' | 'etag';
  readonly value: string;
}

/** One list of an If header. A list holds if all its conditions hold, and the header holds if any list holds. */
export interface ConditionList {
  /** The URL that the list applies to. If undefined, the list applies to the request's URL. */
  readonly tag: string | undefined;
  readonly conditions: readonly Condition[];
}

// Commas are not in the grammar, but appear when a header that was sent twice is joined.
const PIECE = /[\t ,]*(<[^<>]+>|\[[\t ]*(?:W\/)?"[^"]*"[\t ]*\]|\[[^"[\]]+\]|[()]|not|$)/iy;

function malformed(): HttpError {
  return new HttpError(400, 'The If header is malformed. An example: If: (<opaquelocktoken:...> ["etag"])');
}

function* piecesOf(header: string): Generator<string> {
  for (let at = 0; at < header.length; ) {
    PIECE.lastIndex = at;
    const piece = PIECE.exec(header)?.[1];
    if (piece === undefined) throw malformed();
    at = PIECE.lastIndex;
    if (piece !== '') yield piece;
  }
}

/** RFC 4918 §10.4.2. */
export function parseIfHeader(header: string): ConditionList[] {
  const lists: ConditionList[] = [];
  let tag: string | undefined;
  let tagAwaitsList = false;
  let conditions: Condition[] | undefined;
  let not = false;
  let count = 0;
  for (const piece of piecesOf(header)) {
    const value = piece.slice(1, -1).trim();
    if (!conditions) {
      if (piece === '(') conditions = [];
      else if (piece.startsWith('<') && !tagAwaitsList) tag = value;
      else throw malformed();
      tagAwaitsList = !conditions;
    } else if (piece === ')' && conditions.length > 0 && !not) {
      lists.push({ tag, conditions });
      conditions = undefined;
    } else if (piece.toLowerCase() === 'not' && !not) {
      not = true;
    } else if (piece.startsWith('<') || piece.startsWith('[')) {
      if (++count > LIMITS.ifConditions) {
        throw new HttpError(400, `The If header may have at most ${LIMITS.ifConditions} conditions.`);
      }
      conditions.push({ not, kind: piece.startsWith('<') ? 'token' : 'etag', value });
      not = false;
    } else throw malformed();
  }
  if (conditions || tagAwaitsList) throw malformed();
  return lists;
}
