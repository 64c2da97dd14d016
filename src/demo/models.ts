/** The kinds of tracker in the demo: what each sends, and how its battery runs down. */
import { encodeFobwatch, type Status, type Transmission } from "./radio.ts";

export interface DemoModel {
  fullVolts: number;
  voltsPerHour: number;
  hasButton: boolean;
  encode(status: Status): Pick<Transmission, "fPort" | "payload" | "decoded" | "model">;
}

const LIPO = { fullVolts: 4.2, voltsPerHour: 0.008 };

export const MODELS = {
  fobwatch: { ...LIPO, hasButton: true, encode: (status) => ({ payload: encodeFobwatch(status) }) },
  lgt92: { ...LIPO, hasButton: true, encode: encodeLgt92 },
  oyster: { fullVolts: 5.3, voltsPerHour: 0.0002, hasButton: false, encode: encodeOyster },
} satisfies Record<string, DemoModel>;

/** Firmware 1.6, with what a payload formatter on the network would make of it. */
function encodeLgt92({ lat = 0, lon = 0, volts = 0, panic }: Status): ReturnType<DemoModel["encode"]> {
  const [latE6, lonE6, millivolts] = [lat * 1e6, lon * 1e6, volts * 1000].map(Math.round);
  const view = new DataView(new ArrayBuffer(11));
  view.setInt32(0, latE6);
  view.setInt32(4, lonE6);
  view.setUint16(8, (panic ? 0x4000 : 0) | millivolts);
  view.setUint8(10, 0x64);
  return {
    fPort: 2,
    payload: new Uint8Array(view.buffer),
    decoded: {
      Latitude: latE6 / 1e6,
      Longitude: lonE6 / 1e6,
      BatV: millivolts / 1000,
      ALARM_status: panic ? "TRUE" : "FALSE",
      MD: "Move",
    },
    model: { brandId: "dragino", modelId: "lgt92" },
  };
}

/** The full frame, standing still. */
function encodeOyster({ lat = 0, lon = 0, volts = 0 }: Status): ReturnType<DemoModel["encode"]> {
  const view = new DataView(new ArrayBuffer(11));
  view.setInt32(0, Math.round(lat * 1e7), true);
  view.setInt32(4, Math.round(lon * 1e7), true);
  view.setUint8(10, Math.round(volts / 0.025));
  return { fPort: 1, payload: new Uint8Array(view.buffer), model: { brandId: "digital-matter", modelId: "oyster" } };
}
