# Two servers behind nginx: docker compose -f deploy/compose.cluster.yaml up.
# Set the three secrets first, here or in deploy/.env. The password goes into URLs, so keep it to letters and digits.
x-shard: &shard
  image: clickhouse/clickhouse-server:26.7
  restart: unless-stopped
  environment:
    CLICKHOUSE_USER: fieldtrace
    CLICKHOUSE_PASSWORD: ${DATABASE_PASSWORD:?}
  healthcheck:
    test: ["CMD", "wget", "-qO-", "http://127.0.0.1:8123/ping"]
    interval: 5s
    retries: 24

x-server: &server
  build: ..
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    INGEST_API_KEY: ${INGEST_API_KEY:?}
    FIELDTRACE_ADMIN_TOKEN: ${FIELDTRACE_ADMIN_TOKEN:?}
    FIELDTRACE_POSTGRES: postgres://fieldtrace:${DATABASE_PASSWORD}@postgres/fieldtrace
    FIELDTRACE_CLICKHOUSE: http://fieldtrace:${DATABASE_PASSWORD}@shard-1:8123,http://fieldtrace:${DATABASE_PASSWORD}@shard-2:8123
    FIELDTRACE_TRUST_PROXY: 172.16.0.0/12,192.168.0.0/16
  depends_on:
    postgres: { condition: service_healthy }
    shard-1: { condition: service_healthy }
    shard-2: { condition: service_healthy }

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: fieldtrace
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "fieldtrace"]
      interval: 5s
      retries: 24
    volumes: ["postgres:/var/lib/postgresql/data"]
  shard-1:
    <<: *shard
    volumes: ["shard-1:/var/lib/clickhouse", "./shards.xml:/etc/clickhouse-server/config.d/shards.xml:ro"]
  shard-2:
    <<: *shard
    volumes: ["shard-2:/var/lib/clickhouse", "./shards.xml:/etc/clickhouse-server/config.d/shards.xml:ro"]
  server-1: *server
  server-2: *server
  nginx:
    image: nginx:stable
    restart: unless-stopped
    ports: ["127.0.0.1:4000:4000", "127.0.0.1:1883:1883"]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      server-1: { condition: service_healthy }
      server-2: { condition: service_healthy }

volumes:
  postgres:
  shard-1:
  shard-2:
