# The large size. Put SUYUAN_URL and POSTGRES_PASSWORD in .env, then `docker compose up -d`: see docs/deployment.md.
name: suyuan

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]

x-site: &site
  <<: *service
  build: {context: ., target: site}
  init: true
  stop_grace_period: 1m
  volumes: ["data:/data"]
  env_file: [{path: .env, required: false}]
  environment:
    SUYUAN_URL: ${SUYUAN_URL:?set it in .env to the address of the site, such as https://lab.example.org}
    DATABASE_URL: postgres://suyuan@postgres/suyuan
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env to a long random text}
    REDIS_URL: redis://redis:6379/0
    FORWARDED_ALLOW_IPS: "*" # only the proxy publishes a port

services:
  web:
    <<: *site
    command: suyuan serve --host 0.0.0.0 --port 8000
    deploy: {replicas: 2}
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 30m # an upgrade first makes a backup

  worker:
    <<: *site
    command: celery -A suyuan.celery worker --concurrency 2 --without-gossip --without-mingle
    deploy: {replicas: 2}
    depends_on: &migrated
      web: {condition: service_healthy}
    healthcheck:
      test: [CMD-SHELL, "celery -A suyuan.celery inspect ping --timeout 10 --destination celery@$$HOSTNAME"]
      interval: 2m

  beat:
    <<: *site
    command: celery -A suyuan.celery beat
    depends_on: *migrated

  postgres:
    <<: *service
    image: postgres:15
    user: postgres
    volumes: ["database:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: suyuan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env to a long random text}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, suyuan]
      interval: 5s
      start_period: 1m

  redis:
    <<: *service
    image: redis:7
    user: redis
    command: [redis-server, --save, ""] # it holds nothing that the database does not
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  proxy:
    <<: *service
    build: {context: ., target: proxy}
    ports: ["80:80", "443:443"]
    volumes: ["proxy:/data", "./tls:/tls:ro"]
    environment:
      SUYUAN_URL: ${SUYUAN_URL}
      SUYUAN_TLS: ${SUYUAN_TLS:-internal}
    depends_on: *migrated
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:2020"]
      interval: 30s

volumes:
  data:
  database:
  proxy:
