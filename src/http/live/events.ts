import { constants, crc32, deflateRawSync } from "node:zlib";

const HEADER = "1f8b08000000000000ff";
const LAST_BLOCK = 0x0003;

/** Gzip that passes each chunk on at once. A `CompressionStream` may hold one back, and it could be a panic. */
export function gzipStream(): TransformStream<Uint8Array, Uint8Array> {
  let checksum = 0;
  let length = 0;
  return new TransformStream({
    start: (output) => output.enqueue(Uint8Array.fromHex(HEADER)),
    transform(chunk, output) {
      checksum = crc32(chunk, checksum);
      length += chunk.length;
      output.enqueue(deflateRawSync(chunk, { level: 2, finishFlush: constants.Z_SYNC_FLUSH }));
    },
    flush(output) {
      const end = new DataView(new ArrayBuffer(10));
      end.setUint16(0, LAST_BLOCK, true);
      end.setUint32(2, checksum, true);
      end.setUint32(6, length, true);
      output.enqueue(new Uint8Array(end.buffer));
    },
  });
}
