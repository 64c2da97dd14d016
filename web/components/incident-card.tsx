import { Mail, MapPin, MessageSquare, Siren, TriangleAlert } from "lucide-preact";
import type { VNode } from "preact";
import { call, type Incident, type Message } from "../api.ts";
import { coordinates, count, dateTime } from "../format.ts";
import { ActionButton } from "./buttons.tsx";
import { Age, Fact, Pill, type Tone } from "./readouts.tsx";

const STATES: Record<Incident["state"], [word: string, tone: Tone]> = {
  open: ["Panic", "danger"],
  acknowledged: ["Acknowledged", "warning"],
  resolved: ["Resolved", "neutral"],
};

export function IncidentPill({ state }: Pick<Incident, "state">): VNode {
  return <Pill tone={STATES[state][1]}>{STATES[state][0]}</Pill>;
}

export function deliverySummary({ messages }: Incident): string {
  if (messages.length === 0) return "Nobody was told";
  const sent = messages.filter((message) => message.state === "accepted").length;
  const failing = messages.filter(({ state, answer }) => state !== "accepted" && answer).length;
  return `${sent} of ${count(messages.length, "message")} sent${failing > 0 ? `, ${failing} failing` : ""}`;
}

export function IncidentActions({ incident: { id, state } }: { incident: Incident }): VNode {
  return (
    <>
      {state === "open" && (
        <ActionButton kind="danger" act={() => call("POST", `/incidents/${id}/acknowledge`)}>Acknowledge</ActionButton>
      )}
      {state !== "resolved" && (
        <ActionButton act={() => call("POST", `/incidents/${id}/resolve`)}>
          Resolve
        </ActionButton>
      )}
    </>
  );
}

export function IncidentCard({ incident }: { incident: Incident }): VNode {
  const { position, messages, state, frameCount } = incident;
  const flagStayedOn = incident.resolvedAt !== null && incident.lastFrameAt > incident.resolvedAt;
  return (
    <article class={`card incident ${state}`}>
      <header class="card-head">
        <span class={`badge-icon ${STATES[state][1]}`}>
          <Siren />
        </span>
        <div class="card-title">
          <h2>
            {incident.trackerName} <IncidentPill state={state} />
          </h2>
          <p>
            Pressed <Age time={incident.pressedAt} /> · heard {frameCount === 1 ? "once" : `${frameCount} times`}
          </p>
        </div>
        <div class="card-actions">
          <a class="button" href={`/trackers/${incident.trackerId}`}>
            <MapPin />Locate
          </a>
          <IncidentActions incident={incident} />
        </div>
      </header>
      <dl class="facts">
        <Fact label="Pressed">
          {dateTime(incident.pressedAt)}
          <small>Received {dateTime(incident.openedAt)}</small>
        </Fact>
        <Fact label="Position">
          {position ? coordinates(position) : "Unknown"}
          <small>{position ? `Fix from ${dateTime(position.time)}` : "The tracker had no fix"}</small>
        </Fact>
        {incident.acknowledgedAt && (
          <Step label="Acknowledged" by={incident.acknowledgedBy} at={incident.acknowledgedAt} />
        )}
        {incident.resolvedAt && <Step label="Resolved" by={incident.resolvedBy} at={incident.resolvedAt} />}
      </dl>
      {flagStayedOn && (
        <p class="note warning">
          <TriangleAlert />
          <span>
            The tracker repeated this press after it was resolved, last <Age time={incident.lastFrameAt} />.
          </span>
        </p>
      )}
      {messages.length === 0
        ? (
          <p class="note danger">
            <TriangleAlert />Nobody was told: there were no contacts when the button was pressed.
          </p>
        )
        : (
          <ul class="rows" aria-label="Messages">
            {messages.map((message) => <MessageRow key={message.id} message={message} />)}
          </ul>
        )}
    </article>
  );
}

function Step({ label, by, at }: { label: string; by: string | null; at: string }): VNode {
  return (
    <Fact label={label}>
      {by}
      <small>{dateTime(at)}</small>
    </Fact>
  );
}

function MessageRow({ message }: { message: Message }): VNode {
  const sms = message.channel === "sms";
  const [word, tone] = deliveryState(message);
  return (
    <li class="message">
      {sms ? <MessageSquare /> : <Mail />}
      <div class="row-text">
        <strong>{message.contactName}</strong>
        <small>{sms ? "SMS" : "Email"} to {message.address}</small>
      </div>
      <div class="row-text answer">
        <span>{message.answer}</span>
        {message.lastAttemptAt && (
          <small>
            {count(message.attempts, "attempt")}, <Age time={message.lastAttemptAt} />
          </small>
        )}
      </div>
      <Pill tone={tone}>{word}</Pill>
    </li>
  );
}

function deliveryState({ state, answer }: Message): [word: string, tone: Tone] {
  if (state === "accepted") return ["Accepted", "good"];
  if (state === "failed") return ["Failed", "danger"];
  if (state === "cancelled") return ["Not sent", "neutral"];
  return answer ? ["Retrying", "warning"] : ["Sending", "neutral"];
}
