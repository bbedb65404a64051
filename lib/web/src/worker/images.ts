// A texture in the formats that three.js draws. The browser decodes PNG and JPEG.
import type {DecodedImage} from "../messages.js";
import {type ImageRecord, Use} from "../records.js";

const AS_STORED: ImageBitmapOptions = {premultiplyAlpha: "none", colorSpaceConversion: "none"};

/** Browsers turn an image as its Exif data says, but UVs refer to the stored rows. */
function withoutExif(file: Uint8Array<ArrayBuffer>): Blob {
  const view = new DataView(file.buffer), isJpeg = file[0] === 0xff, parts: BlobPart[] = [];
  const [APP1, START_OF_SCAN, EXIF_CHUNK] = [0xffe1, 0xffda, 0x65584966];
  let kept = 0;
  for (let at = isJpeg ? 2 : 8, end; at + 8 <= file.length; at = end) {
    const kind = isJpeg ? view.getUint16(at) : view.getUint32(at + 4);
    if (isJpeg && (kind === START_OF_SCAN || kind < 0xff00)) break;
    end = at + (kind === 0xffff ? 1 : isJpeg ? 2 + view.getUint16(at + 2) : 12 + view.getUint32(at));
    if (kind === (isJpeg ? APP1 : EXIF_CHUNK)) {
      parts.push(file.subarray(kept, at));
      kept = end;
    }
  }
  return new Blob([...parts, file.subarray(kept)]);
}

async function shrink(bitmap: ImageBitmap, maxSide: number): Promise<ImageBitmap> {
  if (bitmap.width <= maxSide && bitmap.height <= maxSide) return bitmap;
  const smaller = await createImageBitmap(bitmap, {
    ...AS_STORED,
    resizeWidth: Math.min(bitmap.width, maxSide),
    resizeHeight: Math.min(bitmap.height, maxSide),
    resizeQuality: "medium",
  });
  bitmap.close();
  return smaller;
}

/** Its alpha channel if it has one, else its grey value. A canvas keeps either exactly. */
function opacityOf(bitmap: ImageBitmap, hasAlpha: boolean): Uint8Array {
  const {width, height} = bitmap;
  const context = new OffscreenCanvas(width, height).getContext("2d", {willReadFrequently: true});
  if (!context) throw new Error("there is no canvas to read it with");
  context.drawImage(bitmap, 0, 0);
  const {data} = context.getImageData(0, 0, width, height), opacity = new Uint8Array(2 * width * height);
  for (let i = 0; i < data.length; i += 4) {
    opacity[i / 2 + 1] = hasAlpha ? data[i + 3] : (77 * data[i] + 150 * data[i + 1] + 29 * data[i + 2]) >> 8;
  }
  return opacity;
}

export async function finishImage(record: ImageRecord, uses: number, maxSide: number): Promise<DecodedImage> {
  const source = "file" in record ? withoutExif(record.file)
                                  : new ImageData(new Uint8ClampedArray(record.pixels.buffer), record.width);
  const bitmap = await shrink(await createImageBitmap(source, {...AS_STORED, imageOrientation: "flipY"}), maxSide);
  const image: DecodedImage = {width: bitmap.width, height: bitmap.height};
  if (uses & Use.opacity) image.opacity = opacityOf(bitmap, record.has_alpha !== 0);
  if (uses === Use.opacity) bitmap.close();
  else image.bitmap = bitmap;
  return image;
}
