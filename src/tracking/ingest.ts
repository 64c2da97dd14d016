import { type PanicFrame, raiseIncidents } from "../alerts/presses.ts";
import { announce } from "../db/changes.ts";
import type { Sql } from "../db/connection.ts";
import { type Outcome, type Problem, recordTraffic } from "../networks/traffic.ts";
import { type Arrival, excerptOf } from "../networks/uplink.ts";
import { judgePositions } from "./jumps.ts";
import { lockTrackers } from "./lock.ts";
import { dropKnownFixes, savePositions } from "./positions.ts";
import { decodeReport, type Report } from "./report.ts";
import { advanceTrackers, followPanicFlags } from "./state.ts";
import { ensurePartitions, saveUplinks } from "./uplinks.ts";

/** Stores a batch, with the incidents it opens and their messages, in one transaction. Safe to repeat. */
export function ingest(sql: Sql, batch: Arrival[], now: Date): Promise<Outcome[]> {
  return sql.begin(async (tx) => {
    const heard = batch.filter((arrival) => "uplink" in arrival);
    const trackers = await lockTrackers(tx, heard);
    const reports = heard.flatMap(({ uplink }, index) => trackers[index] ? decodeReport(trackers[index], uplink) : []);
    await ensurePartitions(tx, reports);
    const fresh = await saveUplinks(tx, reports.sort(byReceiveTime));
    const presses = followPanicFlags(fresh);
    const news = await dropKnownFixes(tx, fresh);
    const cleared = await judgePositions(tx, news);
    const [, moved] = await Promise.all([savePositions(tx, news), advanceTrackers(tx, news, cleared, now)]);
    const raised = await raiseIncidents(tx, [...presses].map(toPanicFrame));
    const outcomes = outcomesOf(batch, fresh);
    const counted = await recordTraffic(tx, outcomes);
    await announce(tx, ...raised, ...moved, ...counted);
    return outcomes;
  });
}

function byReceiveTime({ uplink: a }: Report, { uplink: b }: Report): number {
  return a.receivedAt.getTime() - b.receivedAt.getTime() || a.receivedNs - b.receivedNs;
}

function toPanicFrame([{ tracker, uplink, reading, positions }, calmAt]: [Report, Date | null]): PanicFrame {
  const lastKnown = tracker.fixedAt && { lat: tracker.lat!, lon: tracker.lon!, fixedAt: tracker.fixedAt };
  return {
    fleetId: tracker.fleetId,
    trackerId: tracker.id,
    receivedAt: uplink.receivedAt,
    pressNumber: reading.pressNumber ?? null,
    calmAt,
    position: positions.at(-1) ?? lastKnown,
  };
}

function outcomesOf(batch: Arrival[], fresh: Report[]): Outcome[] {
  const reports = new Map(fresh.map((report) => [report.uplink, report]));
  return batch.map((arrival): Outcome => {
    const origin = { networkId: arrival.networkId, arrivedAt: arrival.arrivedAt, backfilled: arrival.backfilled };
    if ("rejection" in arrival) return { ...origin, result: "rejected", problem: arrival.rejection };
    const report = reports.get(arrival.uplink);
    if (!report) return { ...origin, result: "duplicate" };
    const { tracker, uplink, problem: reason } = report;
    const stored = { fleetId: tracker.fleetId, trackerId: tracker.id, uplink };
    if (!reason) return { ...origin, result: "stored", stored };
    const problem: Problem = { kind: "undecodable", deviceId: uplink.deviceId, reason, excerpt: excerptOf(uplink) };
    return { ...origin, result: "stored", stored, problem };
  });
}
