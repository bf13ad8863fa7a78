import type { Content } from '../tucha/types.ts';
import type { FileVersion } from './history/types.ts';
import type { Attributes, Node, Place } from './nodes/types.ts';
import type { Share } from './sharing-types.ts';

/** A file or folder that a plan puts into the tree. */
export interface NewNode extends Attributes {
  /** Absent for a folder. */
  readonly content?: Content;
  /** The base64 of a file that is kept in the database. */
  readonly local?: string;
  /** For a folder, unless what it holds is to be learnt from its first listing. */
  readonly children?: readonly (readonly [name: string, node: NewNode])[];
  /** The node that it was before it went to the trash. */
  readonly id?: string;
}

/** A node as a rewind leaves it. One of that id is made if there is none. */
export interface PlacedNode extends Attributes {
  readonly id: string;
  readonly parent: string;
  readonly name: string;
  /** Absent for a folder. */
  readonly content?: Content;
  /** It was not in the tree. */
  readonly returns?: true;
}

/** A change to the gateway's own state, as plain JSON so that the journal can hold it. */
export type Effect =
  /** Content that it replaces becomes a version. With `endsAccess`, links to what it replaces do not pass to it. */
  | {
      readonly do: 'put';
      readonly place: Place;
      readonly node: NewNode;
      readonly as: 'upload' | 'copy' | 'restore';
      readonly endsAccess?: boolean;
    }
  | {
      readonly do: 'copy';
      readonly from: Place;
      readonly to: Place;
      readonly shallow?: boolean;
      readonly modified?: number;
    }
  /** Within one owner's nodes. `versions` are those that only Tucha has recorded, which stay at the old path there. */
  | {
      readonly do: 'move';
      readonly from: Place;
      readonly to: Place;
      readonly modified?: number;
      readonly versions?: readonly FileVersion[];
    }
  | { readonly do: 'remove'; readonly place: Place }
  /** Places the nodes, each folder before what it holds, and removes those with the other ids. */
  | {
      readonly do: 'rewind';
      readonly owner: string;
      readonly placed: readonly PlacedNode[];
      readonly removed: readonly string[];
    }
  | { readonly do: 'patch'; readonly place: Place; readonly fields: Attributes & Pick<Node, 'identity'> }
  /** Notes the marker that the folder has got. */
  | { readonly do: 'mark'; readonly place: Place; readonly marker: string; readonly marked?: number }
  /** Gives new ETags to the nearest node that is known at or above the place, and to those above that. */
  | { readonly do: 'touch'; readonly place: Place }
  /** Notes the plan's entries in Tucha's trash. `from` is Tucha's time before it, and `path` is absent for leftovers. */
  | {
      readonly do: 'trash';
      readonly owner: string;
      readonly from: number;
      readonly entries: readonly { readonly home: string; readonly hash?: string; readonly path?: string }[];
    }
  /** Hides an entry of the trash that has been moved out. */
  | { readonly do: 'restored'; readonly owner: string; readonly entry: string }
  /** Adds what one side has learnt of a share. */
  | { readonly do: 'share'; readonly owner: string; readonly share: Share }
  /** Carries the nodes of a stand-in over to the folder that it stood for. */
  | { readonly do: 'merge'; readonly from: Place; readonly to: Place }
  /** Drops the locks at and below a place, or with `belowOnly` those below it. */
  | { readonly do: 'unlock'; readonly place: Place; readonly belowOnly?: boolean }
  /** Re-roots an account's locks at and below `from`. */
  | { readonly do: 'relock'; readonly holder: string; readonly from: Place; readonly to: Place }
  /** Notes that a client holds this version under this date. See `DateStore`. */
  | { readonly do: 'date'; readonly place: Place; readonly date: number; readonly version: string }
  /** Points a public link at the file that has this content there. Only plans of version 3 ask for it. */
  | { readonly do: 'relink'; readonly place: Place; readonly id: string; readonly content: Content }
  /** Notes what the effects before it have left at these places. See `Receipt`. */
  | {
      readonly do: 'receipt';
      readonly owner: string;
      readonly key: string;
      readonly created: boolean;
      readonly isBrief: boolean;
      readonly places: readonly Place[];
    }
  /** Ends the delegation of this folder. */
  | { readonly do: 'undelegate'; readonly place: Place };
