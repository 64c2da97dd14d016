-- Accounts -----------------------------------------------------------------------------------------------------------

create table fleets (
  id uuid primary key default gen_random_uuid(),
  name text not null,
  created_at timestamptz not null default now()
);

create table users (
  id uuid primary key default gen_random_uuid(),
  email text not null unique check (email = lower(email)),
  password_hash text not null,
  is_admin boolean not null,
  created_at timestamptz not null default now()
);

create table memberships (
  user_id uuid not null references users on delete cascade,
  fleet_id uuid not null references fleets on delete cascade,
  created_at timestamptz not null default now(),
  primary key (user_id, fleet_id)
);

create table sessions (
  token_hash bytea primary key,
  user_id uuid not null,
  fleet_id uuid not null,
  created_at timestamptz not null default now(),
  last_used_at timestamptz not null default now(),
  foreign key (user_id, fleet_id) references memberships on delete cascade
);

create table api_tokens (
  id uuid primary key default gen_random_uuid(),
  token_hash bytea not null unique,
  user_id uuid not null,
  fleet_id uuid not null,
  name text not null,
  created_at timestamptz not null default now(),
  last_used_at timestamptz,
  foreign key (user_id, fleet_id) references memberships on delete cascade
);

create table setup_links (
  token_hash bytea primary key
);

create table sign_in_attempts (
  key_hash bytea primary key,
  attempts integer not null,
  resets_at timestamptz not null
);

-- Networks -----------------------------------------------------------------------------------------------------------

create table networks (
  id uuid primary key default gen_random_uuid(),
  fleet_id uuid not null references fleets on delete cascade,
  kind text not null,
  name text not null,
  mqtt_url text,
  username text,
  sealed_api_key bytea,
  ca_certificate text,
  api_url text,
  identity_url text,
  default_codec text not null default 'auto',
  webhook_secret_hash bytea not null,
  -- Rises with each edit, which tells every node to connect again.
  revision integer not null default 1,
  status text not null default 'connecting',
  status_reason text,
  status_since timestamptz not null default now(),
  last_message_at timestamptz,
  stored_count bigint not null default 0,
  duplicate_count bigint not null default 0,
  undecodable_count bigint not null default 0,
  rejected_count bigint not null default 0,
  created_at timestamptz not null default now()
);
create index on networks (fleet_id);

-- The latest messages of each network that were refused or could not be decoded.
create table network_problems (
  id bigint generated always as identity,
  network_id uuid not null references networks on delete cascade,
  arrived_at timestamptz not null,
  kind text not null,
  device_id text,
  reason text not null,
  excerpt text not null,
  primary key (network_id, id)
);

-- Trackers and their history -----------------------------------------------------------------------------------------

-- Every uplink rewrites its tracker's row. Half-empty pages, and no index on the state, keep that cheap.
create table trackers (
  id bigint generated always as identity primary key,
  fleet_id uuid not null references fleets on delete cascade,
  network_id uuid references networks on delete set null,
  application_id text not null,
  device_id text not null,
  dev_eui text,
  name text not null,
  codec text, -- Null follows the network's default.
  created_at timestamptz not null default now(),

  last_seen_at timestamptz,
  last_outcome text,
  last_problem text,
  rssi real,
  snr real,
  gateway_count smallint,
  fixed_at timestamptz,
  lat double precision,
  lon double precision,
  battery_at timestamptz,
  battery_volts real,
  battery_percent real,
  panic_at timestamptz, -- The latest uplink with the panic flag set,
  calm_at timestamptz, -- and the first after it with the flag clear.
  unique (network_id, device_id, application_id)
) with (fillfactor = 50);
create index on trackers (fleet_id, id);

-- The key identifies one radio frame: the network server's receive time to the nanosecond, and the frame counter.
create table uplinks (
  tracker_id bigint not null,
  received_at timestamptz not null, -- Whole milliseconds.
  f_cnt bigint not null,
  received_ns integer not null, -- Nanoseconds past `received_at`.
  frequency_hz bigint,
  airtime_ms real,
  spreading_factor smallint,
  f_port smallint,
  simulated boolean not null,
  payload bytea,
  decoded json,
  receptions json not null, -- [[gateway, rssi, snr], …]
  problem text, -- Why the codec could not read it.
  primary key (tracker_id, received_at, f_cnt, received_ns)
) partition by range (received_at);

create table positions (
  tracker_id bigint not null,
  fixed_at timestamptz not null,
  lat double precision not null check (lat between -90 and 90),
  lon double precision not null check (lon between -180 and 180),
  altitude_m real,
  hdop real,
  primary key (tracker_id, fixed_at, lat, lon)
) partition by range (fixed_at);

-- Gives each history table a partition for the UTC month of `moment`. Attaching, unlike `partition of`, lets other
-- transactions go on reading and writing the table.
create function ensure_partitions(moment timestamptz) returns void language plpgsql set timezone = 'UTC' as $$
declare
  starts timestamptz := date_trunc('month', moment);
  parent text;
  child text;
begin
  foreach parent in array array['uplinks', 'positions'] loop
    child := parent || to_char(starts, '_YYYY_MM');
    continue when to_regclass(child) is not null;
    perform pg_advisory_xact_lock(hashtext('fobwatch partitions'));
    -- A query, because `to_regclass` may not yet see what the lock's last holder made.
    continue when exists (select from pg_tables where schemaname = current_schema() and tablename = child);
    execute format('create table %I (like %I including all)', child, parent);
    execute format(
      'alter table %I attach partition %I for values from (%L) to (%L)',
      parent, child, starts, starts + interval '1 month'
    );
  end loop;
end $$;

-- Alerts -------------------------------------------------------------------------------------------------------------

create table contacts (
  id uuid primary key default gen_random_uuid(),
  fleet_id uuid not null references fleets on delete cascade,
  name text not null,
  email text,
  phone text,
  created_at timestamptz not null default now(),
  check (email is not null or phone is not null)
);
create index on contacts (fleet_id);

create table incidents (
  id uuid primary key default gen_random_uuid(),
  number bigint generated always as identity, -- Orders incidents that were opened together.
  fleet_id uuid not null references fleets on delete cascade,
  tracker_id bigint not null references trackers on delete cascade,
  kind text not null,
  state text not null default 'open' check (state in ('open', 'acknowledged', 'resolved')),
  opened_at timestamptz not null default now(),
  press_number smallint,
  pressed_at timestamptz not null,
  last_frame_at timestamptz not null,
  frame_count integer not null default 1,
  fixed_at timestamptz,
  lat double precision,
  lon double precision,
  acknowledged_at timestamptz,
  acknowledged_by text,
  resolved_at timestamptz,
  resolved_by text
);
create index on incidents (fleet_id, number);
create index on incidents (fleet_id, number) where state <> 'resolved' or last_frame_at > resolved_at;
create index on incidents (tracker_id, pressed_at);

-- The outbox. A row keeps its own copy of the contact, so the record outlasts changes to the contact list.
create table messages (
  id uuid primary key default gen_random_uuid(),
  incident_id uuid not null references incidents on delete cascade,
  contact_name text not null,
  channel text not null,
  address text not null,
  subject text not null,
  body text not null,
  state text not null default 'pending',
  attempts integer not null default 0,
  next_attempt_at timestamptz not null default now(),
  last_attempt_at timestamptz,
  answer text,
  created_at timestamptz not null default now()
);
create index on messages (incident_id);
create index on messages (channel, next_attempt_at) where state = 'pending';
