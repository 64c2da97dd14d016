import assert from "node:assert/strict";
import { chargePercent } from "../../src/tracking/battery.ts";

Deno.test("a LiPo's voltage gives its charge, and any other voltage gives none", () => {
  const cases = [[3.0, 0], [3.45, 5], [3.82, 50], [4.13, 95], [4.3, 100], [12.4, null], [1.5, null], [null, null]];
  for (const [batteryVolts, percent] of cases) {
    assert.equal(chargePercent({ batteryVolts, batteryPercent: null }), percent, `${batteryVolts} V`);
  }
});

Deno.test("the tracker's own percentage wins", () => {
  assert.equal(chargePercent({ batteryVolts: 4.2, batteryPercent: 0 }), 0);
});
