import { imageMeta } from 'image-meta';

const JPEG_START = Buffer.from('ffd8', 'hex');
/** An Exif segment whose only entry is the orientation. The value goes between `EXIF_BEFORE` and `EXIF_AFTER`. */
const EXIF_BEFORE = Buffer.from('ffe100224578696600004d4d002a000000080001011200030000000100', 'hex');
const EXIF_AFTER = Buffer.alloc(6);

function shapeOf(jpeg: Buffer): { readonly orientation?: number; readonly slope: number } | undefined {
  if (!jpeg.subarray(0, 2).equals(JPEG_START)) return undefined;
  try {
    const { orientation, width = 0, height = 0 } = imageMeta(jpeg);
    return { orientation, slope: Math.sign(width - height) };
  } catch {
    return undefined;
  }
}

/**
 * Copies a photo's Exif orientation into its thumbnail, where Tucha drops it, so that the browser rotates the image.
 */
export function turnedLike(photoHead: Buffer, thumbnail: Buffer): Buffer {
  const [photo, own] = [shapeOf(photoHead), shapeOf(thumbnail)];
  const orientation = photo?.orientation ?? 1;
  // A later Tucha may keep the orientation, or turn the picture itself.
  if (!photo || !own || own.orientation || own.slope * photo.slope < 0 || orientation < 2 || orientation > 8)
    return thumbnail;
  return Buffer.concat([JPEG_START, EXIF_BEFORE, Buffer.of(orientation), EXIF_AFTER, thumbnail.subarray(2)]);
}
