-- Held shared by whoever is about to write to a month, and alone by whoever drops its partitions. The months of a year
-- share one lock, as they may share a partition.
create or replace function month_lock(moment timestamptz) returns bigint language sql stable
return hashtext('fobwatch year ' || to_char(moment at time zone 'UTC', 'YYYY'));

-- Gives each history table a partition for `moment`, which stays until the transaction ends. It is for the UTC month,
-- or for the whole year if that is neither this one nor next to it, so that scattered dates make few tables. Attaching,
-- unlike `partition of`, lets other transactions go on reading and writing the table.
create or replace function ensure_partitions(moment timestamptz) returns void language plpgsql set timezone = 'UTC' as $$
declare
  parent text;
  yearly name;
  monthly name;
  child name;
  span text;
begin
  perform pg_advisory_xact_lock_shared(month_lock(moment));
  foreach parent in array array['uplinks', 'positions'] loop
    yearly := parent || to_char(moment, '_YYYY');
    monthly := parent || to_char(moment, '_YYYY_MM');
    -- Queries, because `to_regclass` may not yet see what a lock's last holder did.
    continue when exists (select from pg_class where relname in (yearly, monthly) and pg_table_is_visible(oid));
    perform pg_advisory_xact_lock(hashtext('fobwatch partitions'));
    continue when exists (select from pg_tables where schemaname = current_schema() and tablename in (yearly, monthly));
    if abs(extract(year from moment) - extract(year from now())) <= 1
      or exists (select from pg_tables where schemaname = current_schema() and starts_with(tablename, yearly || '_'))
    then
      child := monthly;
      span := 'month';
    else
      child := yearly;
      span := 'year';
    end if;
    execute format('create table %I (like %I including all)', child, parent);
    execute format(
      'alter table %I attach partition %I for values from (%L) to (%L)',
      parent, child, date_trunc(span, moment), date_trunc(span, moment) + ('1 ' || span)::interval
    );
  end loop;
end $$;

-- The Citus shard that holds each tracker's history, in the same order. Null while history is not distributed.
create function history_shards(tracker_ids bigint[]) returns bigint[] language plpgsql as $$
begin
  if to_regclass('pg_catalog.pg_dist_partition') is null then return null; end if;
  if not exists (select from pg_dist_partition where logicalrelid = 'positions'::regclass) then return null; end if;
  return array(select get_shard_id_for_distribution_column('positions', id) from unnest(tracker_ids) id);
end $$;
