import assert from "node:assert/strict";
import { type CodecId, decode } from "../../src/codecs/decode.ts";

const SQUARE = { lat: 61.496105, lon: 23.762196 };
const LPP_FIX = "01880730C20168B901000E";
const LPP_PLACE = { lat: 47.1234, lon: 9.2345, altitudeM: 655.5 };

type Frame = [fPort?: number, hex?: string, decoded?: Record<string, unknown>];

/** An expected pattern is the problem with the frame. */
function table(codec: CodecId, rows: [name: string, frame: Frame, expected: object | RegExp][]) {
  for (const [name, [fPort, hex, decoded], expected] of rows) {
    Deno.test(`${codec} ${name}`, () => {
      const result = decode(codec, { fPort, payload: Uint8Array.fromHex(hex ?? ""), decoded });
      if (expected instanceof RegExp) assert.match(result.problem, expected);
      else assert.deepEqual(JSON.parse(JSON.stringify(result)), expected);
    });
  }
}

const fresh = { hdop: 2, ageMin: 0, mayBeOlder: false };
const calm = { panic: false, pressNumber: 0 };
table("fobwatch", [
  ["reads a press with a fix", [20, "83AA03AA5B29016A951400"], {
    fixes: [{ ...SQUARE, ...fresh }],
    batteryVolts: 3.7,
    panic: true,
    pressNumber: 3,
  }],
  ["reads a press without a fix", [20, "8FFF"], { fixes: [], batteryVolts: 4.55, panic: true, pressNumber: 15 }],
  ["takes battery 0 as unknown", [20, "4000"], { fixes: [], ...calm }],
  ["keeps signs, HDOP and age", [20, "2000FE017CFCFBC9FE1407"], {
    fixes: [{ lat: -33.4569, lon: -70.6483, hdop: 10, ageMin: 7, mayBeOlder: false }],
    ...calm,
  }],
  ["marks the highest age and the worst HDOP as open-ended", [20, "300003AA5B29016A9514FF"], {
    fixes: [{ ...SQUARE, ageMin: 255, mayBeOlder: true }],
    ...calm,
  }],
  ["ignores bytes past the eleventh", [20, "000003AA5B29016A951400BEEF"], {
    fixes: [{ ...SQUARE, ...fresh }],
    ...calm,
  }],
  ["takes 0,0 as no fix", [20, "8100000000000000000000"], { fixes: [], panic: true, pressNumber: 1 }],
  ["takes a zero on one axis as a place", [20, "000003AA5B290000000000"], {
    fixes: [{ lat: SQUARE.lat, lon: 0, ...fresh }],
    ...calm,
  }],
  ["keeps a press whose latitude is past the pole", [20, "8200055D4A81016A951400"], {
    fixes: [],
    panic: true,
    pressNumber: 2,
  }],
  ["refuses a frame that is cut short", [20, "00AA03AA5B"], /2 bytes or at least 11, not 5/],
  ["refuses another port", [2, "83AA"], /port 20, not port 2/],
]);

table("cayenne-lpp", [
  ["reads a fix", [1, LPP_FIX], { fixes: [LPP_PLACE] }],
  ["keeps signs", [1, "0188FCB9D9F907ABFFFEA2"], { fixes: [{ lat: -21.4567, lon: -45.6789, altitudeM: -3.5 }] }],
  ["reads the precise form", [1, "0A8903AA5B29016A9514002710"], { fixes: [{ ...SQUARE, altitudeM: 100 }] }],
  ["reads voltage as the battery, and no other record", [1, "0174018902020190037850"], {
    fixes: [],
    batteryVolts: 3.93,
  }],
  ["does not mistake data for a GPS record", [1, `01670188${LPP_FIX}`], { fixes: [LPP_PLACE] }],
  ["keeps several fixes in order", [1, `${LPP_FIX}0288000001000002000000`], {
    fixes: [LPP_PLACE, { lat: 0.0001, lon: 0.0002, altitudeM: 0 }],
  }],
  ["takes zeros as no fix", [1, "018800000000000000000002740172"], { fixes: [], batteryVolts: 3.7 }],
  ["takes all ones as no fix", [1, "0188FFFFFFFFFFFF000000"], { fixes: [] }],
  ["keeps what stands before an unknown record", [1, `${LPP_FIX}02EE00`], { fixes: [LPP_PLACE] }],
  ["refuses an unknown first record", [1, "01EE00"], /no record type 0xEE/],
  ["refuses a first record that is cut short", [1, "01880730"], /ends before/],
]);

const decoded = (payload: Record<string, unknown>): Frame => [2, "00", payload];
table("decoded", [
  ["reads plain names", decoded({ latitude: 1.5, longitude: -2.5 }), { fixes: [{ lat: 1.5, lon: -2.5 }] }],
  ["reads short names, any case and numbers in strings", decoded({ Lat: "1.5", LNG: "0" }), {
    fixes: [{ lat: 1.5, lon: 0 }],
  }],
  ["reads the network's Cayenne form", decoded({ gps_1: { latitude: 47.1234, longitude: 9.2345, altitude: 655.5 } }), {
    fixes: [LPP_PLACE],
  }],
  ["takes 0,0 as no fix, and keeps the rest", decoded({ latitude: 0, longitude: 0, BatV: 3.9, sos: 1 }), {
    fixes: [],
    batteryVolts: 3.9,
    panic: true,
  }],
  ["does not take null or an empty string for zero", decoded({ latitude: null, longitude: 5, lat: "" }), { fixes: [] }],
  ["ignores coordinates that are not the tracker's", decoded({ geofence0: { latitude: 1, longitude: 2 } }), {
    fixes: [],
  }],
  ["ignores values out of range", decoded({ lat: 5, lon: -1618, battery_percent: 255 }), { fixes: [] }],
  ["does not take the word FALSE for a panic", decoded({ panic: "FALSE" }), { fixes: [], panic: false }],
  ["says so when there is no decoded payload", [2, "00"], /set a payload formatter/],
]);

table("auto", [
  ["prefers fobwatch on port 20", [20, "8100", { lat: 1, lon: 2 }], { fixes: [], panic: true, pressNumber: 1 }],
  ["prefers the decoded payload to Cayenne LPP", [1, LPP_FIX, { lat: 1, lon: 2 }], { fixes: [{ lat: 1, lon: 2 }] }],
  ["reads a whole Cayenne LPP frame", [1, LPP_FIX], { fixes: [LPP_PLACE] }],
  ["does not guess at a frame that only starts like one", [1, `${LPP_FIX}02`], /not Cayenne LPP/],
  ["takes a frame without a payload as heard", [], { fixes: [] }],
]);
