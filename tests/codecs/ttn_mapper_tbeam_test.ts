import { table } from "./table.ts";

table("ttn-mapper-tbeam", [
  ["reads 9 bytes", [1, "AAAAAA 555555 0023 0C"], { fixes: [{ lat: 30, lon: -60, altitudeM: 35, hdop: 1.2 }] }],
  ["reads 10 bytes", [10, "555555 AAAAAA FFFC 00 09"], { fixes: [{ lat: -30, lon: 60, altitudeM: -4 }] }],
  ["takes zeros as no fix", [1, "000000 000000 0000 00"], { noFix: /no fix/ }],
  ["takes an encoded 0,0 as no fix", [1, "7FFFFF 7FFFFF 0000 00"], { noFix: /no fix/ }],
  ["takes all ones as no fix", [1, "FFFFFF FFFFFF 0000 00"], { noFix: /no fix/ }],
  ["refuses another length", [1, "AAAAAA 555555"], /9 or 10 bytes, not 6/],
]);
