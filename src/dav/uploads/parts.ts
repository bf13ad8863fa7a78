import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';

/** ownCloud's client pads offsets to 16 digits, and Nextcloud's documentation to 15. */
const OFFSET_DIGITS = 15;

export interface Part {
  readonly name: string;
  readonly size: number;
}

/** A part's position in the file: a byte offset with a size (`START-END`), or only a part number or an offset. */
export interface PartPosition {
  readonly position: number;
  readonly size?: number;
}

export function placeOf(name: string): PartPosition | undefined {
  const [, first, last] = /^0{0,20}(\d{1,15})(?:-0{0,20}(\d{1,15}))?$/.exec(name) ?? [];
  if (first === undefined) return undefined;
  const position = Number(first);
  if (last === undefined)
    return position <= LIMITS.partsPerUpload || name.length >= OFFSET_DIGITS ? { position } : undefined;
  return Number(last) >= position ? { position, size: Number(last) - position + 1 } : undefined;
}

export function totalOf(parts: Iterable<Part>): number {
  let total = 0;
  for (const { size } of parts) total += size;
  return total;
}

function incomplete(reason: string): HttpError {
  return new HttpError(400, `The parts do not make a whole file: ${reason}.`);
}

/** The parts in the file's order. Throws unless they follow one another without a gap and add up to `total`. */
export function inOrder(parts: Iterable<Part>, total: number | undefined): Part[] {
  const placed = [...parts].map((part) => ({ part, place: placeOf(part.name) as PartPosition }));
  placed.sort((one, other) => one.place.position - other.place.position);
  const [first] = placed;
  if (!first && total !== 0) throw incomplete('there are none');
  const hasRanges = first?.place.size !== undefined;
  // Tell offsets from part numbers: an offset may exceed the limit on parts, or equal the size of part 0.
  const [second, last] = [placed[1]?.place.position, placed.at(-1)?.place.position ?? 0];
  const hasOffsets =
    last > LIMITS.partsPerUpload || (first?.place.position === 0 && second !== 1 && second === first.part.size);
  const isNumbered = !hasRanges && !hasOffsets;
  // Numbers start at 1, or at 0 in older clients.
  let next = isNumbered && first?.place.position !== 0 ? 1 : 0;
  for (const { part, place } of placed) {
    if (hasRanges === (place.size === undefined)) throw incomplete('some are numbered and some have offsets');
    if (place.position > next) throw incomplete(`the part ${isNumbered ? 'numbered' : 'at byte'} ${next} is missing`);
    if (place.position < next) throw incomplete(`"${part.name}" overlaps the one before it`);
    next += isNumbered ? 1 : part.size;
  }
  const ordered = placed.map(({ part }) => part);
  if (total !== undefined && totalOf(ordered) !== total) {
    throw incomplete(`they have ${totalOf(ordered)} bytes, and OC-Total-Length says ${total}`);
  }
  return ordered;
}
