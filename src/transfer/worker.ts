/** The thread that reads one file. */
import { Refusal } from "../errors.ts";
import { readFences } from "./fences/read.ts";
import { readHistory } from "./history/read.ts";

const READERS = { fences: readFences, history: readHistory };
export type Readers = typeof READERS;

self.onmessage = ({ data: { reader, bytes, options } }: MessageEvent) => {
  try {
    self.postMessage({ result: READERS[reader as keyof Readers](bytes, options) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    self.postMessage({ refusal: { message: error.message, field: error.field } });
  }
};
