# echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
# docker compose run --rm migrate keys create admin
# docker compose up --detach --scale worker=2

x-wattcast: &wattcast
  build: .
  init: true
  environment:
    WATTCAST_DATABASE_URL: postgresql://wattcast:${POSTGRES_PASSWORD:?set it in .env}@database/wattcast
    WATTCAST_WEBHOOK_HOSTS: ${WATTCAST_WEBHOOK_HOSTS:-}

x-running: &running
  restart: unless-stopped
  stop_grace_period: 40s # longer than WATTCAST_DRAIN_SECONDS
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  database:
    image: postgres:15
    restart: unless-stopped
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
    depends_on:
      database:
        condition: service_healthy

  api:
    <<: [*wattcast, *running]
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    ports:
      - ${WATTCAST_BIND:-127.0.0.1}:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]

  worker:
    <<: [*wattcast, *running]
    command: [worker, --workers, "2"]

volumes:
  database:
