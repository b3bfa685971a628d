# From the repository's root: docker build -f deploy/Dockerfile -t haulplan:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml requirements.lock README.md ./
COPY optimizer optimizer
COPY connector connector
COPY schemas schemas
# The lock file pins every version.
# hadolint ignore=DL3013
RUN python -m venv /opt/haulplan \
    && /opt/haulplan/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/haulplan /opt/haulplan
RUN useradd --uid 10001 --no-create-home haulplan \
    && install -d -o haulplan /var/cache/haulplan
# Compiled kernels are tied to the CPU model, so they are made at the first start and not in the image.
ENV PATH="/opt/haulplan/bin:$PATH" \
    HAULPLAN_CACHE_DIR=/var/cache/haulplan \
    HAULPLAN_HTTP=0.0.0.0:9464
USER 10001
VOLUME /var/cache/haulplan
EXPOSE 9464
HEALTHCHECK CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:9464/healthz')"]
ENTRYPOINT ["haulplan"]
CMD ["serve"]
