-- Rises with each change to a fleet's fences, which tells every node to read them again.
alter table fleets add column fence_revision integer not null default 0;

create table geofences (
  id bigint generated always as identity primary key,
  fleet_id uuid not null references fleets on delete cascade,
  name text not null,
  geometry json not null,
  radius_m double precision,
  tracker_ids bigint[], -- Null is every tracker.
  hours jsonb, -- Null is always.
  notify jsonb not null,
  revision integer not null -- The fleet's, when its shape or its trackers last changed.
);
create index on geofences (fleet_id, id);

alter table trackers
  add column inside text not null default '', -- The ids of the fences that it is in, with spaces between,
  add column fence_revision integer not null default 0, -- as of this revision of them.
  add column icon text,
  add column colour text,
  add column group_name text;

create table tracker_events (
  tracker_id bigint not null references trackers on delete cascade,
  at timestamptz not null,
  geofence_id bigint not null,
  kind text not null,
  geofence_name text not null, -- The record outlasts the fence.
  lat double precision not null,
  lon double precision not null,
  primary key (tracker_id, at, geofence_id)
);
