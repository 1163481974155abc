<clickhouse>
  <remote_servers>
    <fieldtrace>
      <secret from_env="CLICKHOUSE_PASSWORD"/>
      <shard><replica><host>shard-1</host><port>9000</port></replica></shard>
      <shard><replica><host>shard-2</host><port>9000</port></replica></shard>
    </fieldtrace>
  </remote_servers>
</clickhouse>
