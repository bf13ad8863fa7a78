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
  /** A folder's children. If absent, they are learnt from the folder's first listing. */
  readonly children?: readonly (readonly [name: string, node: NewNode])[];
  /** For an item restored from the trash: the id of its former node. */
  readonly id?: string;
}

/** A node's state after a rewind. The node is created if its id does not exist. */
export interface PlacedNode extends Attributes {
  readonly id: string;
  readonly parent: string;
  readonly name: string;
  /** Absent for a folder. */
  readonly content?: Content;
  /** Set if the node was not in the tree before the rewind. */
  readonly returns?: true;
}

/** A change to the gateway's own state, as plain JSON so that the journal can hold it. */
export type Effect =
  /**
   * Writes a node at a place. Replaced content becomes a version. With `endsAccess`, links to the replaced item end.
   */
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
  /**
   * Moves a node within one owner's tree. `versions` are logged with it, as Tucha keeps them only under the old path.
   */
  | {
      readonly do: 'move';
      readonly from: Place;
      readonly to: Place;
      readonly modified?: number;
      readonly versions?: readonly FileVersion[];
    }
  | { readonly do: 'remove'; readonly place: Place }
  /** Puts the `placed` nodes in place, each folder before its children, and removes the nodes in `removed`. */
  | {
      readonly do: 'rewind';
      readonly owner: string;
      readonly placed: readonly PlacedNode[];
      readonly removed: readonly string[];
    }
  | { readonly do: 'patch'; readonly place: Place; readonly fields: Attributes & Pick<Node, 'identity'> }
  /** Records the marker file that was put into the folder. */
  | { readonly do: 'mark'; readonly place: Place; readonly marker: string; readonly marked?: number }
  /** Gives new ETags to the nearest known node at or above the place, and to that node's ancestors. */
  | { readonly do: 'touch'; readonly place: Place }
  /**
   * Records the entries that the plan put into Tucha's trash. `from` is Tucha's time before the plan. `path` is absent
   * for an entry that a move left behind.
   */
  | {
      readonly do: 'trash';
      readonly owner: string;
      readonly from: number;
      readonly entries: readonly { readonly home: string; readonly hash?: string; readonly path?: string }[];
    }
  /** Hides a trash entry that has been restored. */
  | { readonly do: 'restored'; readonly owner: string; readonly entry: string }
  /** Stores the details of a share that its owner's or its guest's request has revealed. */
  | { readonly do: 'share'; readonly owner: string; readonly share: Share }
  /** Merges the nodes of a stand-in into the owner's real folder, once that folder's path is known. */
  | { readonly do: 'merge'; readonly from: Place; readonly to: Place }
  /** Drops the locks at and below a place, or with `belowOnly` those below it. */
  | { readonly do: 'unlock'; readonly place: Place; readonly belowOnly?: boolean }
  /** Moves the holder's locks at and below `from` to the matching paths at and below `to`. */
  | { readonly do: 'relock'; readonly holder: string; readonly from: Place; readonly to: Place }
  /** Notes that a client holds this version under this date. See `DateStore`. */
  | { readonly do: 'date'; readonly place: Place; readonly date: number; readonly version: string }
  /** Points a public link at the file at the place, creating its node if missing. Only plans of version 3 use this. */
  | { readonly do: 'relink'; readonly place: Place; readonly id: string; readonly content: Content }
  /** Stores a `Receipt` with the nodes that the preceding effects have left at these places. */
  | {
      readonly do: 'receipt';
      readonly owner: string;
      readonly key: string;
      readonly created: boolean;
      readonly isBrief: boolean;
      readonly isPartial?: boolean;
      readonly places: readonly Place[];
    }
  /** Ends the delegation of this folder. */
  | { readonly do: 'undelegate'; readonly place: Place };
