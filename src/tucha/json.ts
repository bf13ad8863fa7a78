import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_BYTES = 2 ** 20;
const BETWEEN_OBJECTS = Buffer.from('},{"');

/** The comma between two objects. A string can end in `},{`, but then no letter follows its quote. */
function nextComma(bytes: Buffer, from: number): number | undefined {
  for (let at = bytes.indexOf(BETWEEN_OBJECTS, from); at !== -1; at = bytes.indexOf(BETWEEN_OBJECTS, at + 1)) {
    const first = bytes[at + BETWEEN_OBJECTS.length] ?? 0;
    if (first >= 0x61 && first <= 0x7a) return at + 1;
  }
  return undefined;
}

async function parseInSlices(bytes: Buffer): Promise<unknown> {
  const first = nextComma(bytes, 0);
  if (first === undefined) return undefined;
  const slices: unknown[][] = [];
  let last = first;
  for (let end = nextComma(bytes, last + SLICE_BYTES); end; end = nextComma(bytes, last + SLICE_BYTES)) {
    slices.push(JSON.parse(`[${bytes.toString('utf8', last + 1, end)}]`));
    last = end;
    await nextTurn();
  }
  const answer = JSON.parse(`${bytes.toString('utf8', 0, first)},null${bytes.toString('utf8', last)}`);
  const [head, gap, ...tail] = answer.body.list;
  if (gap !== null) return undefined;
  answer.body.list = [head].concat(...slices, tail);
  return answer;
}

/** Undefined if it is not JSON. A long `body.list` is parsed in slices, so that other requests do not wait for it. */
export async function parseAnswer(bytes: Buffer): Promise<unknown> {
  const sliced = bytes.length > 2 * SLICE_BYTES ? await parseInSlices(bytes).catch(() => undefined) : undefined;
  try {
    return sliced ?? JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}
