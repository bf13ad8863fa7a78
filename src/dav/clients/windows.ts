import type { DeadProperty } from '../../drive/types.ts';
import type { BriefListing, Client } from './client.ts';

export const WIN32 = 'urn:schemas-microsoft-com:';

const PRIVATE_USE = 0xf000;
const FORBIDDEN = /[^ -\uFFFF]|["*:<>?\\|]|[. ]$/g;
const STAND_INS = /[\uF000-\uF01F\uF022\uF02A\uF03A\uF03C\uF03E\uF03F\uF05C\uF07C]|[\uF02E\uF020]$/g;

/**
 * Maps characters that Windows forbids to private-use characters, as WSL and Cygwin do. A single forbidden name would
 * make its whole folder unreadable.
 */
export const WINDOWS_SPELLING: NonNullable<Client['spelling']> = {
  show: (name) => name.replace(FORBIDDEN, (found) => String.fromCharCode(found.charCodeAt(0) + PRIVATE_USE)),
  restore: (name) => name.replace(STAND_INS, (found) => String.fromCharCode(found.charCodeAt(0) - PRIVATE_USE)),
};

/** The attribute values that Windows assumes by default: none, "directory", "archive" and "normal". */
const USUAL_ATTRIBUTES = />0*(?:0|10|20|30|80)</;

function isUnusualAttribute({ namespace, name, xml }: DeadProperty): boolean {
  return namespace === WIN32 && name === 'Win32FileAttributes' && !USUAL_ATTRIBUTES.test(xml);
}

const ESSENTIAL = ['resourcetype', 'getcontentlength', 'getlastmodified'];
const ROOMY: BriefListing = { live: [...ESSENTIAL, 'creationdate'], keeps: isUnusualAttribute };
const CROWDED: BriefListing = { live: ESSENTIAL, keeps: isUnusualAttribute };
const CROWDED_FROM = 1000;

export const EXPLORER: Client = {
  name: 'explorer',
  spelling: WINDOWS_SPELLING,
  // Explorer shows nothing of a folder whose listing is over 1,000,000 bytes.
  briefListing: (members) => (members > CROWDED_FROM ? CROWDED : ROOMY),
  // Office on a mapped drive omits its lock token when it sets a file's times, and a 423 would fail the save.
  patchesWithoutToken: true,
};
