# One server: docker compose -f deploy/compose.yaml up. Its first start prints the secrets.
services:
  fieldtrace:
    build: ..
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ["127.0.0.1:4000:4000", "127.0.0.1:1883:1883"]
    volumes: ["data:/data"]

volumes:
  data:
