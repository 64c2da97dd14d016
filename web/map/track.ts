import { getAll, type Tracker, type TrackPoint } from "../api.ts";
import { today } from "../clock.ts";
import { useResource } from "../hooks.ts";

export interface Track {
  points?: TrackPoint[];
  error?: Error;
  reload(): void;
}

/** The positions since the viewer's midnight. Each uplink reloads them, since a late one can change any part. */
export function useTodaysTrack(tracker: Tracker | undefined): Track {
  const from = today.value;
  const { data, error, reload } = useResource(async () => ({
    id: tracker?.id,
    points: tracker && await getAll<TrackPoint>(`/trackers/${tracker.id}/positions`, { from }),
  }), [tracker, from]);
  return { points: data?.id === tracker?.id ? data?.points : undefined, error, reload };
}
