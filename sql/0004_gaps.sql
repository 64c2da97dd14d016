-- How far each network's uplinks are accounted for. Apart from `networks`, whose row every batch of uplinks locks.
create table network_recovery (
  network_id uuid primary key references networks on delete cascade,
  listened_until timestamptz, -- The last moment at which some node is known to have been listening.
  starts_at timestamptz not null default now(), -- Nothing older is taken from the network's storage.

  due_at timestamptz not null default now(),
  lease_id uuid,
  leased_until timestamptz,

  -- What is known of the storage. `StorageRecord` explains these.
  state text not null default 'unknown' check (state in ('unknown', 'on', 'off', 'absent', 'failing', 'no-api')),
  problem text,
  read_at timestamptz,
  watermark timestamptz,
  on_since timestamptz,
  on_until timestamptz,
  expired_before timestamptz
);
-- An hour covers the stop for this upgrade, without alerting for presses of long ago.
insert into network_recovery (network_id, starts_at)
select id, greatest(created_at, now() - interval '1 hour') from networks;

-- Times in which uplinks may have been missed.
create table network_gaps (
  id bigint generated always as identity,
  network_id uuid not null references networks on delete cascade,
  cause text not null check (cause in ('server-down', 'disconnected', 'dropped')),
  started_at timestamptz not null,
  ended_at timestamptz check (ended_at >= started_at),
  state text not null default 'filling' check (state in ('filling', 'filled', 'unfilled')),
  reason text,
  recovered integer not null default 0,
  primary key (network_id, id)
);
create unique index on network_gaps (network_id) where ended_at is null;

-- The storage still holds a removed tracker's uplinks, which would bring it back and alert for its presses again.
create table removed_devices (
  network_id uuid not null references networks on delete cascade,
  device_id text not null,
  removed_at timestamptz not null default now(),
  primary key (network_id, device_id)
);

create function remember_removed_device() returns trigger language plpgsql as $$
begin
  insert into removed_devices (network_id, device_id)
  select id, old.device_id from networks where id = old.network_id
  on conflict (network_id, device_id) do update set removed_at = now();
  return null;
end $$;

create trigger remember_removed_device after delete on trackers
for each row execute function remember_removed_device();
