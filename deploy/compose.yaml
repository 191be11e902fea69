# The service, PostgreSQL, Prometheus and Grafana on one machine.
# docs/operations.md says how to make the two files that this needs: .env and api-keys.
name: decompound

services:
  decompound:
    build: ..
    restart: unless-stopped
    environment:
      DECOMPOUND_DATABASE_URL: postgres://decompound@postgres/decompound
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
      DECOMPOUND_API_KEYS_FILE: /run/secrets/api-keys
      DECOMPOUND_MAX_MEMORY: 4GiB
    secrets: [api-keys]
    ports: ["127.0.0.1:8080:8080"]
    mem_limit: 6g
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: docker.io/library/postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: decompound
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, decompound]
      interval: 5s

  prometheus:
    image: docker.io/prom/prometheus:v2.53.0
    restart: unless-stopped
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: docker.io/grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/decompound.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/decompound.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

secrets:
  api-keys: {file: ./api-keys}

volumes:
  postgres:
  prometheus:
  grafana:
