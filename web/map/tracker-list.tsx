import { Plus, Search, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Tracker } from "../api.ts";
import { PanicPill } from "../incidents/panic-card.tsx";
import { Age, BatteryGauge, SignalBars } from "../components/readouts.tsx";
import { Empty, Skeleton } from "../components/states.tsx";
import { StepBadge } from "../components/steps.tsx";
import { byName, count } from "../format.ts";
import { alarms, networks, reach, trackers } from "../live.ts";
import { markerState } from "./markers.ts";

const STEP = 100;

export function TrackerList({ search, onSearch }: { search: string; onSearch(text: string): void }): VNode {
  const [limit, setLimit] = useState(STEP);
  if (!trackers.value) return <Skeleton />;
  if (trackers.value.size === 0) return <FirstSteps />;

  const wanted = fold(search.trim());
  const urgency = ({ id }: Tracker): number => ["acknowledged", "open"].indexOf(alarms.value.get(id)?.state ?? "");
  const matches = [...trackers.value.values()]
    .filter(({ name, deviceId, devEui }) => !wanted || fold(`${name} ${deviceId} ${devEui ?? ""}`).includes(wanted))
    .sort((a, b) => urgency(b) - urgency(a) || byName(a, b));
  return (
    <>
      <div class="list-head">
        <div class="search">
          <Search />
          <input
            type="search"
            aria-label="Search trackers"
            placeholder={`Search ${count(trackers.value.size, "tracker")}`}
            value={search}
            onInput={(event) => onSearch(event.currentTarget.value)}
          />
        </div>
        <a class="button primary" href="/trackers/new" aria-label="Add tracker">
          <Plus />Add
        </a>
      </div>
      <div class="panel-scroll">
        {matches.length === 0
          ? <Empty icon={SearchX} title="No match">Try part of a name, a device ID or a DevEUI.</Empty>
          : (
            <ul class="trackers">
              {matches.slice(0, limit).map((tracker) => <Row key={tracker.id} tracker={tracker} />)}
            </ul>
          )}
        {matches.length > limit && (
          <button type="button" class="button more" onClick={() => setLimit(limit + STEP)}>Show more</button>
        )}
      </div>
    </>
  );
}

/** Without case or accents, so that "hame" finds "Häme". */
function fold(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function troubleOf({ lastSeenAt, lastOutcome, lastNote, keysAvailable }: Tracker): string | null {
  if (!lastSeenAt) return "Never heard";
  if (keysAvailable) return "Needs its new keys";
  if (lastOutcome === "undecodable") return "Cannot decode";
  if (lastOutcome === "no-fix") return "Heard, no fix";
  return lastNote ? "Doubtful fix" : null;
}

function Row({ tracker }: { tracker: Tracker }): VNode {
  const { id, name, position } = tracker;
  const alarm = alarms.value.get(id);
  const trouble = troubleOf(tracker);
  return (
    <li>
      <a href={`/trackers/${id}`}>
        <span class={`dot ${markerState(tracker, alarm)}`} />
        <span class="row-text">
          <strong>{name} {alarm && <PanicPill state={alarm.state} />}</strong>
          <small>
            {trouble}
            {position && (
              <>
                {trouble ? " · last fix " : "Fix "}
                <Age time={position.time} />
              </>
            )}
          </small>
        </span>
        <SignalBars signal={tracker.signal} />
        <BatteryGauge percent={tracker.batteryPercent} />
      </a>
    </li>
  );
}

function FirstSteps(): VNode {
  const steps = [
    {
      done: networks.value?.some(({ status }) => status === "connected" || status === "webhook"),
      title: <a href="/networks">Connect your TTN application</a>,
      text: "It takes the cluster, the application ID and an API key.",
    },
    {
      done: Boolean(reach.value?.reachableContacts),
      title: <a href="/contacts">Choose who is told</a>,
      text: "Contacts get an SMS and an email when a button is pressed.",
    },
    {
      done: false,
      title: <a href="/trackers/new">Add a tracker</a>,
      text: (
        <>
          One that is registered already appears with its first uplink, or you can{" "}
          <a href="/trackers/import">import it</a>.
        </>
      ),
    },
  ];
  return (
    <div class="panel-scroll first-steps">
      <h2>No trackers yet</h2>
      <ol>
        {steps.map(({ done, title, text }, index) => (
          <li key={index}>
            <StepBadge number={index + 1} done={done} />
            <div class="row-text">
              <strong>{title}</strong>
              <small>{text}</small>
            </div>
          </li>
        ))}
      </ol>
    </div>
  );
}
