/** A one-cell LiPo at rest: volts at 0, 10, … 100 percent. */
const LIPO_VOLTS = [3.3, 3.6, 3.68, 3.73, 3.77, 3.82, 3.87, 3.93, 4.0, 4.08, 4.18];
/** Outside this span the battery is of another kind, about which the curve says nothing. */
const LIPO_MIN_VOLTS = 2.0;
const LIPO_MAX_VOLTS = 4.55;

export interface Battery {
  batteryVolts: number | null;
  batteryPercent: number | null;
}

/** The tracker's own percentage if it sends one, else an estimate from its voltage. */
export function chargePercent({ batteryVolts: volts, batteryPercent }: Battery): number | null {
  if (batteryPercent !== null) return batteryPercent;
  if (volts === null || volts < LIPO_MIN_VOLTS || volts > LIPO_MAX_VOLTS) return null;
  const above = LIPO_VOLTS.findIndex((step) => step > volts);
  if (above <= 0) return above === 0 ? 0 : 100;
  const [low, high] = LIPO_VOLTS.slice(above - 1);
  return Math.round(10 * (above - 1 + (volts - low) / (high - low)));
}
