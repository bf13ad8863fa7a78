import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_BYTES = 2 ** 20;
const LIST_START = Buffer.from('"list":[');
const BETWEEN_OBJECTS = Buffer.from('},{"');

/** Finds the last comma between two objects. A string ending in `},{` looks alike, but no letter follows its quote. */
function lastComma(bytes: Buffer): number | undefined {
  for (let at = bytes.lastIndexOf(BETWEEN_OBJECTS); at > 0; at = bytes.lastIndexOf(BETWEEN_OBJECTS, at - 1)) {
    const first = bytes[at + BETWEEN_OBJECTS.length] ?? 0;
    if (first >= 0x61 && first <= 0x7a) return at + 1;
  }
  return undefined;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * Parses a response as it arrives, letting other requests run. Objects of `body.list` go to `take` in slices, and the
 * last ones stay in the returned value. Resolves to undefined if the response is not JSON.
 */
export async function parseInSlices(
  pieces: AsyncIterable<Buffer> | Iterable<Buffer>,
  take: (objects: unknown[]) => void,
): Promise<unknown> {
  let head = '';
  let pending: Buffer[] = [];
  let canSlice = true;
  for await (const piece of pieces) {
    pending.push(piece);
    if (!canSlice) continue;
    let bytes = Buffer.concat(pending);
    if (!head) {
      const start = bytes.indexOf(LIST_START);
      if (start !== -1) head = bytes.toString('utf8', 0, start + LIST_START.length);
      if (start !== -1) bytes = bytes.subarray(start + LIST_START.length);
    }
    const comma = head ? lastComma(bytes) : undefined;
    const objects = comma === undefined ? undefined : (parse(`[${bytes.toString('utf8', 0, comma)}]`) as unknown[]);
    pending = [objects ? bytes.subarray((comma as number) + 1) : bytes];
    // If a whole slice has no split point, the layout is unexpected, and the rest is parsed in one piece.
    canSlice = objects !== undefined || bytes.length < SLICE_BYTES;
    if (objects) take(objects);
    await nextTurn();
  }
  return parse(head + Buffer.concat(pending).toString());
}

/** Parses a JSON response, in slices if it is large. Resolves to undefined if it is not JSON. */
export async function parseAnswer(bytes: Buffer): Promise<unknown> {
  if (bytes.length <= 2 * SLICE_BYTES) return parse(bytes.toString());
  const slices: unknown[][] = [];
  const pieces = Array.from({ length: Math.ceil(bytes.length / SLICE_BYTES) }, (_, at) =>
    bytes.subarray(at * SLICE_BYTES, (at + 1) * SLICE_BYTES),
  );
  const answer = await parseInSlices(pieces, (objects) => slices.push(objects));
  const { body } = (answer ?? {}) as { body?: { list?: unknown } };
  if (!Array.isArray(body?.list)) return parse(bytes.toString());
  body.list = ([] as unknown[]).concat(...slices, body.list);
  return answer;
}
