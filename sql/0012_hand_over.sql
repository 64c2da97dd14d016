-- Uplinks and fixes from before this belong to the tracker's former fleet.
alter table trackers add column claimed_at timestamptz;
create index on trackers (network_id, fleet_id) where claimed_at is not null;

create table claim_codes (
  tracker_id bigint primary key references trackers on delete cascade,
  code_hash bytea not null unique,
  created_at timestamptz not null default now()
);

-- A device that stays on a fleet's network, and that this fleet no longer sees.
create table hand_overs (
  id bigint generated always as identity primary key,
  fleet_id uuid not null references fleets on delete cascade,
  application_id text not null,
  device_id text not null,
  dev_eui text,
  tracker_id bigint unique references trackers on delete set null, -- Null once its holder has removed it.
  handed_at timestamptz not null default now(),
  unique (fleet_id, device_id, application_id)
);
create index on hand_overs (fleet_id, dev_eui);
