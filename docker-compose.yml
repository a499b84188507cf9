# docs/operating.md says what goes into .env. Put an HTTPS proxy in front of port 8000.
name: holtera

x-holtera: &holtera
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data", "backup:/backup"]
  environment:
    HOLTERA_SECRET_KEY: ${HOLTERA_SECRET_KEY:?Set it in .env}
    HOLTERA_URL: ${HOLTERA_URL:?Set it in .env}
    HOLTERA_DATABASE_URL: postgres://holtera:${HOLTERA_DATABASE_PASSWORD:?Set it in .env}@postgres:5432/holtera
    HOLTERA_BROKER_URL: redis://redis:6379/0
    HOLTERA_PULSE_FILE: /tmp/pulse
    # With no mail server, no alert is sent by e-mail, and Holtera warns of that as it starts.
    HOLTERA_EMAIL_URL: ${HOLTERA_EMAIL_URL:-}
    HOLTERA_EMAIL_FROM: ${HOLTERA_EMAIL_FROM:-holtera@localhost}
    # These are passed on if they are set.
    HOLTERA_S3_BUCKET:
    HOLTERA_S3_ENDPOINT:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    AWS_DEFAULT_REGION:
    HOLTERA_ENCRYPTION_KEYS:
    HOLTERA_IDLE_MINUTES:
    HOLTERA_METRICS_TOKEN:
    HOLTERA_WEBHOOK_NETWORKS:
    HOLTERA_WEB_PROCESSES:
    HOLTERA_RATE_PER_S:
    HOLTERA_RATE_BURST:
    HOLTERA_JOB_LEASE_S:
    HOLTERA_JOB_STALL_S:
    HOLTERA_NOT_MONITORED_S:

x-background: &background
  <<: *holtera
  # The web server migrates the database, so these wait for it.
  depends_on:
    web: {condition: service_healthy}
  healthcheck:
    test: [CMD-SHELL, "find /tmp/pulse -mmin -1 | grep -q ."]
    interval: 15s
    start_period: 1m

services:
  web:
    <<: *holtera
    command: [holtera, serve, --no-worker, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_started}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 5m

  live:
    <<: *background
    command: [holtera, worker, --queue, live]

  batch:
    <<: *background
    command: [holtera, worker, --queue, batch, --concurrency, "${HOLTERA_BATCH_PROCESSES:-2}"]

  scheduler:
    <<: *background
    command: [holtera, scheduler]

  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      HOLTERA_DATABASE_PASSWORD: ${HOLTERA_DATABASE_PASSWORD:?Set it in .env}
    # Its log must not quote the rows or statements that it refuses.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    volumes:
      - database:/var/lib/postgresql/data
      - ./deploy/database.sql:/docker-entrypoint-initdb.d/database.sql:ro
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432"]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7
    restart: unless-stopped
    # Its messages only wake workers, so it need keep nothing.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 5s

volumes:
  data:
  backup:
  database:
