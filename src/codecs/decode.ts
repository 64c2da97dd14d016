import { decodeCayenneLpp, isWholeCayenneLpp } from "./cayenne-lpp.ts";
import { decodeDecoded } from "./decoded.ts";
import { decodeFobwatch, FOBWATCH_PORT } from "./fobwatch.ts";
import type { Codec, Frame, Reading, Unreadable } from "./reading.ts";

const CODECS = {
  "auto": decodeAuto,
  "fobwatch": decodeFobwatch,
  "cayenne-lpp": decodeCayenneLpp,
  "decoded": decodeDecoded,
} satisfies Record<string, Codec>;

export type CodecId = keyof typeof CODECS;
export const CODEC_IDS = Object.keys(CODECS) as [CodecId, ...CodecId[]];

export function decode(codec: CodecId, frame: Frame): Reading | Unreadable {
  if (frame.payload?.length) return CODECS[codec](frame);
  // A webhook's field mask can strip the bytes. With nothing at all, the frame held only MAC commands.
  return frame.decoded ? decodeDecoded(frame) : { fixes: [] };
}

/** Null, a network's default, could become any codec. */
export function readsOurFirmware(codec: CodecId | null): boolean {
  return codec === "fobwatch" || codec === "auto";
}

/** Whether any codec would read a panic here. It orders the queue, before the tracker's own codec is known. */
export function mayBePanic(frame: Frame): boolean {
  return [decodeFobwatch(frame), decodeDecoded(frame)].some((result) => "panic" in result && result.panic);
}

/** Never guesses among vendors' formats. */
function decodeAuto(frame: Frame): Reading | Unreadable {
  if (frame.fPort === FOBWATCH_PORT) return decodeFobwatch(frame);
  if (frame.decoded) return decodeDecoded(frame);
  if (frame.payload && isWholeCayenneLpp(frame.payload)) return decodeCayenneLpp(frame);
  return {
    problem: `The frame on port ${frame.fPort ?? 0} is not Cayenne LPP and the network sent no decoded payload: ` +
      "set a payload formatter there.",
  };
}
