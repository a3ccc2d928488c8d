# echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
# docker compose run --rm migrate keys create admin
# docker compose up --build --detach --scale worker=2
#
# Without --build, Compose goes on running the images of the release before.

x-logging: &logging # Docker's default keeps every line for ever
  driver: json-file
  options: { max-size: 20m, max-file: "5" }

x-wattcast: &wattcast
  build: .
  init: true
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  logging: *logging
  environment:
    WATTCAST_DATABASE_URL: postgresql://wattcast@database/wattcast
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env} # not in the URL, where @ or / would break it
    # Each of these comes from .env or the shell. An empty one takes its default.
    WATTCAST_LOG_LEVEL: ${WATTCAST_LOG_LEVEL:-}
    WATTCAST_REQUESTS_PER_MINUTE: ${WATTCAST_REQUESTS_PER_MINUTE:-}
    WATTCAST_MAX_QUEUED_JOBS: ${WATTCAST_MAX_QUEUED_JOBS:-}
    WATTCAST_JOB_TIME_LIMIT_SECONDS: ${WATTCAST_JOB_TIME_LIMIT_SECONDS:-}
    WATTCAST_JOB_MEMORY_LIMIT_MB: ${WATTCAST_JOB_MEMORY_LIMIT_MB:-}
    WATTCAST_JOB_THREADS: ${WATTCAST_JOB_THREADS:-}
    WATTCAST_PRELOAD: ${WATTCAST_PRELOAD:-}
    WATTCAST_DRAIN_SECONDS: ${WATTCAST_DRAIN_SECONDS:-}
    WATTCAST_WORKER_TIMEOUT_SECONDS: ${WATTCAST_WORKER_TIMEOUT_SECONDS:-}
    WATTCAST_HOUSEKEEPING_SECONDS: ${WATTCAST_HOUSEKEEPING_SECONDS:-}
    WATTCAST_KEEP_VERSIONS: ${WATTCAST_KEEP_VERSIONS:-}
    WATTCAST_KEEP_FORECASTS_DAYS: ${WATTCAST_KEEP_FORECASTS_DAYS:-}
    WATTCAST_THIN_FORECASTS_DAYS: ${WATTCAST_THIN_FORECASTS_DAYS:-}
    WATTCAST_KEEP_JOBS_DAYS: ${WATTCAST_KEEP_JOBS_DAYS:-}
    WATTCAST_KEEP_RUNS_DAYS: ${WATTCAST_KEEP_RUNS_DAYS:-}
    WATTCAST_WEATHER_URL: ${WATTCAST_WEATHER_URL:-}
    WATTCAST_WEATHER_ARCHIVE_URL: ${WATTCAST_WEATHER_ARCHIVE_URL:-}
    WATTCAST_WEATHER_KEY: ${WATTCAST_WEATHER_KEY:-}
    WATTCAST_WEATHER_TIMEOUT_SECONDS: ${WATTCAST_WEATHER_TIMEOUT_SECONDS:-}
    WATTCAST_WEBHOOK_HOSTS: ${WATTCAST_WEBHOOK_HOSTS:-}
    WATTCAST_WEBHOOK_RETRY_SECONDS: ${WATTCAST_WEBHOOK_RETRY_SECONDS:-}
    WATTCAST_CA_FILE: ${WATTCAST_CA_FILE:-}

x-running: &running
  restart: unless-stopped
  stop_grace_period: ${WATTCAST_STOP_GRACE:-40s} # longer than WATTCAST_DRAIN_SECONDS
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  database:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256m # parallel queries need more than Docker's 64 MB
    stop_grace_period: 60s # time for a last checkpoint
    logging: *logging
    environment:
      POSTGRES_USER: wattcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wattcast]
      interval: 2s
      retries: 30

  migrate:
    <<: *wattcast
    command: [migrate]
    volumes:
      - backups:/backups
    depends_on:
      database:
        condition: service_healthy

  api:
    <<: [*wattcast, *running]
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    ports:
      - ${WATTCAST_BIND:-127.0.0.1}:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:8000/readyz", trust_env=False).raise_for_status()
      start_period: 30s

  worker:
    <<: [*wattcast, *running]
    command: [worker, --workers, "2"]

volumes:
  database:
  backups:
