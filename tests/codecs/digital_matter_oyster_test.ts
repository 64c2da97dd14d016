import { SANTIAGO, table } from "./table.ts";

const FULL = "D8E10EEC C8ECE3D5";
const COMPACT = "30EDEC A02526";
const OYSTER3 = "0000E0 000040";
const compact = [{ lat: -32, lon: 64, speedKmh: 45 }];

table("digital-matter-oyster", [
  ["reads port 1", [1, `${FULL} 01 2A C8`], { fixes: [{ ...SANTIAGO, speedKmh: 42 }], batteryVolts: 5 }],
  ["drops a failed fix on port 1", [1, `${FULL} 03 2A C8`], { noFix: /old position/, batteryVolts: 5 }],
  ["reads port 4, whose inactivity alarm is no panic", [4, `${COMPACT} 4B C8 04`], { fixes: compact, batteryVolts: 5 }],
  ["reads port 4's other battery scale", [4, `${COMPACT} 4B 32 08`], { fixes: compact, batteryVolts: 5.1 }],
  ["drops a failed fix on port 4", [4, `${COMPACT} 4B C8 02`], { noFix: /old position/, batteryVolts: 5 }],
  ["reads port 33", [33, `${OYSTER3} FF 02 00 32 22`], {
    fixes: [{ lat: -22.5, lon: 90, speedKmh: 20 }],
    batteryVolts: 5.1,
  }],
  ["drops a failed fix on port 33", [33, "0100E0 000040 FF 00 00 32 22"], { noFix: /old position/, batteryVolts: 5.1 }],
  ["takes all ones as no fix", [4, "FFFFFF FFFFFF 00 C8 00"], { batteryVolts: 5 }],
  ["reads an acknowledgement", [2, "81 01 02"], { noFix: /downlink/ }],
  ["ignores the voltage at power-up", [3, "2C0114A0000C3C5A0A0313"], { noFix: /status/ }],
  ["reads a hello", [30, "0102030405060708"], { noFix: /status/ }],
  ["reads the present voltage", [31, "000000 32 00000000000000"], { batteryVolts: 5.1 }],
  ["refuses a short frame", [1, FULL], /at least 11 bytes, not 8/],
  ["refuses another port", [5, `${FULL} 01 2A C8`], /not on port 5/],
]);
