-- A fleet without a row keeps everything.
create table retention (
  fleet_id uuid primary key references fleets on delete cascade,
  days integer not null check (days > 0),
  due_at timestamptz not null default '-infinity',
  swept_tracker_id bigint not null default 0 -- How far the sweep that is under way has come.
);

-- Deleted trackers whose history, which has no foreign keys, may still be there.
create table erasures (
  tracker_id bigint primary key,
  deleted_at timestamptz not null default now(),
  emptied boolean not null default false
);

-- A trigger, so that no way of deleting a tracker can leave these behind.
create function erase_tracker() returns trigger language plpgsql as $$
begin
  insert into erasures (tracker_id) values (old.id);
  delete from network_problems
  where network_id = old.network_id and lower(device_id) in (lower(old.device_id), lower(old.dev_eui));
  return null;
end $$;

create trigger erase_tracker after delete on trackers for each row execute function erase_tracker();

-- Held shared by whoever is about to write to a month, and alone by whoever drops its partitions.
create function month_lock(moment timestamptz) returns bigint language sql stable
return hashtext('fobwatch month ' || to_char(moment at time zone 'UTC', 'YYYY_MM'));

-- Gives each history table a partition for the UTC month of `moment`, which stays until the transaction ends. Attaching,
-- unlike `partition of`, lets other transactions go on reading and writing the table.
create or replace function ensure_partitions(moment timestamptz) returns void language plpgsql set timezone = 'UTC' as $$
declare
  starts timestamptz := date_trunc('month', moment);
  parent text;
  child name;
begin
  perform pg_advisory_xact_lock_shared(month_lock(moment));
  foreach parent in array array['uplinks', 'positions'] loop
    child := parent || to_char(starts, '_YYYY_MM');
    -- Queries, because `to_regclass` may not yet see what a lock's last holder did.
    continue when exists (select from pg_class where relname = child and pg_table_is_visible(oid));
    perform pg_advisory_xact_lock(hashtext('fobwatch partitions'));
    continue when exists (select from pg_tables where schemaname = current_schema() and tablename = child);
    execute format('create table %I (like %I including all)', child, parent);
    execute format(
      'alter table %I attach partition %I for values from (%L) to (%L)',
      parent, child, starts, starts + interval '1 month'
    );
  end loop;
end $$;
