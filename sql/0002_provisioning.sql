alter table networks
  add column rights text[], -- The API key's, at its last check. Null when that failed, or there is no API to ask.
  add column key_problem text;

-- A tracker that is imported before it has been heard has no network, and an empty application id.
alter table trackers
  add column board text, -- These three are set for a tracker that was registered with our firmware.
  add column region text,
  add column activation text,
  add column sealed_config bytea; -- Its config.py, keys included, until it is first heard.

-- A fleet's own gateways, and everyone else's that have heard its trackers.
create table gateways (
  id bigint generated always as identity primary key,
  fleet_id uuid not null references fleets on delete cascade,
  gateway_id text not null,
  eui text,
  name text not null,
  lat double precision check (lat between -90 and 90),
  lon double precision check (lon between -180 and 180),
  placed_by_user boolean not null default false, -- The network's word on its position is then ignored.
  last_heard_at timestamptz,
  uplink_count bigint not null default 0,
  created_at timestamptz not null default now(),

  -- The rest is null for other people's gateways.
  board text,
  region text,
  protocol text,
  api_url text,
  ca_certificate text,
  sealed_status_key bytea, -- It can read this gateway's status, and nothing else.
  connected boolean,
  status_problem text,
  checked_at timestamptz,
  check_due_at timestamptz,
  unique (fleet_id, gateway_id)
) with (fillfactor = 50);
create index on gateways (check_due_at) where check_due_at is not null;

-- When each gateway last heard each tracker, to the hour.
create table gateway_trackers (
  gateway_id bigint not null references gateways on delete cascade,
  tracker_id bigint not null references trackers on delete cascade,
  heard_at timestamptz not null,
  primary key (gateway_id, tracker_id)
);
create index on gateway_trackers (tracker_id);
