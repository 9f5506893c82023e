FROM caddy:2-alpine AS proxy
RUN chown -R nobody /data /config
COPY Caddyfile /etc/caddy/Caddyfile
USER nobody

FROM python:3.11-slim-bookworm AS site
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core fonts-dejavu-extra fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*
RUN --mount=target=/source,rw pip install --no-cache-dir -c /source/constraints.txt "/source[large,s3]"
RUN useradd --create-home --uid 1000 suyuan && install -d -o suyuan -m 700 /data
USER suyuan
WORKDIR /data
ENV SUYUAN_DATA=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["suyuan", "serve", "--host", "0.0.0.0"]
