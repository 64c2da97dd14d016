import { isCoordinate } from "./coordinates.ts";
import type { Group } from "./groups.ts";
import { anyWord, meaningOf, type Name, SETTING } from "./names.ts";
import { flagOf, quantityOf } from "./values.ts";

const SOS = "(sos|panic|emergency|distress|duress)";
const FILLER =
  "(is|in|has|on|user|device|flag|status|state|alarm|alert|button|btn|key|press|pressed|pushed|active|activated|event|trigger|triggered|detected|signal|call|request|start|started|bit|value)";
const PLAIN_FLAG = new RegExp(`^${FILLER}*${SOS}${FILLER}*\\d*$|^safetystatuseb$`);
const ONLY_FILLER = new RegExp(`^${FILLER}+$`);
const SOS_WORD = new RegExp(`\\b${SOS}\\b`);
const MENTIONS_SOS = new RegExp(SOS, "i");
const ENDED = anyWord(
  "stop stopped end ended ends exit cancel canceled cancelled cancellation clear cleared off over finished " +
    "released inactive deactivated false",
);
/** "No SOS" and "SOS not active", but not "SOS with no fix". */
const DENIED = new RegExp(`\\b(no|not|non) ${SOS}|\\bnot ${FILLER}|${SOS} (no|none|0)$`);
/** About an SOS without being one. */
const ABOUT = anyWord(
  "count counter cnt total num number phone contact id time timestamp duration period delay type last " +
    "ack acked acknowledged led light lighting lamp buzzer sound battery power brake allowed available",
);
/** "Emergency light" is no SOS, though "SOS with low battery" is one. */
const SOS_THING = new RegExp(`${SOS} ${ABOUT.source}`);
/** Keys whose text names a thing or a choice. A processor's "panic" is a reason for a restart. */
const LABEL =
  /^(|display|device|user|owner|contact|host)(name|label)$|(sos|panic|button|key)(mode|function)|ssid|reset|boot|restart/;
/** Door, leak and temperature sensors use these too. */
const BARE_ALARM = /^(is)?alarm(status|state|flag|active|triggered)?$|^buttontrigger$/;
const WRAPPER = /^(bytes|data|decoded|payload|message|messages|frames|status|state|flags|device|tracker|button)$/i;
/** `MD` is the motion mode that Dragino's trackers send even without a position. */
const OF_A_TRACKER = anyWord("gps gnss hdop satellites coordinates md");

const meaning = meaningOf((name) => ({
  flag: flagReader(name),
  isSos: PLAIN_FLAG.test(name.compact),
  isFiller: ONLY_FILLER.test(name.compact),
  mayTell: !LABEL.test(name.compact) && !SETTING.test(name.spaced),
  listsEvents: name.compact === "eventstatus",
  isBareAlarm: BARE_ALARM.test(name.compact),
  isOfTracker: OF_A_TRACKER.test(name.spaced),
}));

const text = meaningOf(({ compact, spaced }) => {
  const namesSos = SOS_WORD.test(spaced) && !SETTING.test(spaced) && !SOS_THING.test(spaced);
  return { panic: namesSos ? !isOver(spaced) : PLAIN_FLAG.test(compact) || undefined };
});

/** Whether a key or a text names an SOS that is on. One that is on outweighs any number that are off. */
export function readNamedSos(groups: Group[]): boolean | undefined {
  let panic: false | undefined;
  for (const { fields, keys, key: holder } of groups) {
    const inSos = meaning(holder).isSos;
    for (const key of keys) {
      const { flag, isFiller, mayTell, listsEvents } = meaning(key);
      const value = fields[key];
      const said = (inSos && isFiller ? flagOf(value) : flag?.(value)) ?? (mayTell ? toldBy(value) : undefined);
      if (said) return true;
      if (said === false || (listsEvents && Array.isArray(value))) panic = false;
    }
  }
  return panic;
}

/** An alarm without a further name, which means a panic only on a tracker. */
export function readBareAlarm(groups: Group[]): boolean | undefined {
  let alarm: false | undefined;
  for (const { fields, keys, key: holder, parent } of groups) {
    for (const key of keys) {
      if (!meaning(key).isBareAlarm) continue;
      // `temperature: {alarm: true}` is the temperature's.
      if (parent && !WRAPPER.test(holder) && !keys.some(isCoordinate)) continue;
      const said = flagOf(fields[key]);
      if (said) return true;
      alarm ??= said;
    }
  }
  return alarm;
}

export function looksLikeTracker(groups: Group[]): boolean {
  return groups.some(({ keys }) => keys.some((key) => isCoordinate(key) || meaning(key).isOfTracker));
}

function flagReader({ compact, spaced }: Name): ((value: unknown) => boolean | undefined) | undefined {
  if (PLAIN_FLAG.test(compact)) return flagOf;
  if (!SOS_WORD.test(spaced) || SETTING.test(spaced) || ABOUT.test(spaced) || /\bmode\b/.test(spaced)) return;
  if (isOver(spaced)) return (value) => flagOf(value) ? false : undefined;
  // Under a name that is not plainly a flag's, a larger number is a measure of something.
  return (value) => (quantityOf(value)?.amount ?? 0) > 1 ? undefined : flagOf(value);
}

function isOver(words: string): boolean {
  return ENDED.test(words) || DENIED.test(words);
}

/** Several events come as a list, or as one text with separators. */
function toldBy(field: unknown): boolean | undefined {
  if (!Array.isArray(field) && !mentionsSos(field)) return;
  const told = [field].flat().filter(mentionsSos).flatMap((item) => item.split(/[,;|+]/)).map((item) =>
    text(item).panic
  );
  return told.includes(true) || (told.includes(false) ? false : undefined);
}

function mentionsSos(value: unknown): value is string {
  return typeof value === "string" && MENTIONS_SOS.test(value);
}
