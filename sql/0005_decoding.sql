alter table trackers
  add column model text, -- The network's "brand/model", which can choose the codec.
  add column fields jsonb, -- Where the user has pointed in the network's decoded payload.
  add column decoded_with text, -- The codec, its version and the fields that read its history, or 'several'.
  add column battery_profile text,
  add column last_note text, -- Why the latest uplink did not move the marker.
  add column doubted_at timestamptz; -- The time of its newest suspect fix.

alter table uplinks
  add column confirmed boolean not null default false,
  add column event text; -- A join or a battery status, in place of a data frame.

alter table positions
  add column accuracy_m real,
  add column speed_kmh real,
  add column device_time timestamptz, -- What the tracker said, where that has been corrected.
  add column suspect boolean not null default false, -- Too far from the fixes around it to be believed.
  add column imported boolean not null default false; -- From a file, so that no uplink can bring it back.

alter table incidents add column fix_suspect boolean not null default false;

-- A tracker's history being decoded again, oldest first.
create table redecodes (
  tracker_id bigint primary key references trackers on delete cascade,
  decoding text not null, -- As `decoded_with`.
  total integer, -- Null until the old positions have been cleared away.
  done integer not null default 0,
  cursor text,
  stepped_at timestamptz not null default now(),
  finished_at timestamptz
);
