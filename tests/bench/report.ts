export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

let missed = 0;

/** Prints a figure beside its target. */
export function report(what: string, value: number, unit: string, { least = -Infinity, most = Infinity } = {}) {
  const target = least > -Infinity ? `${least} or more` : most < Infinity ? `${most} or less` : "";
  const met = value >= least && value <= most;
  if (!met) missed++;
  const figure = value.toLocaleString("en-GB", { maximumSignificantDigits: 3 });
  console.log(`${what}: ${figure}${unit && ` ${unit}`}${target && ` (target: ${target}${met ? "" : "; MISSED"})`}`);
}

export const allMet = () => missed === 0;
