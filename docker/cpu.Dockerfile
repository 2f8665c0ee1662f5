# From the project's root: docker build -f docker/cpu.Dockerfile -t hullcap .
FROM python:3.11-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++
COPY . /src
RUN python3 -m venv /opt/hullcap \
 && /opt/hullcap/bin/pip install --no-cache-dir --constraint /src/constraints.txt /src

FROM python:3.11-slim-bookworm
RUN useradd --create-home --uid 1000 hullcap
# A container may run as any user, such as the owner of the keys. A new volume at /models takes this mode too.
RUN install --directory --mode 1777 /home/hullcap /models
COPY --from=build /opt/hullcap /opt/hullcap
ENV PATH=/opt/hullcap/bin:$PATH
ENV HOME=/home/hullcap
# The person network's models are not in the image. Mount a volume here, and fill it with `models fetch`.
ENV HULLCAP_MODELS=/models
USER hullcap
WORKDIR /home/hullcap
# Healthy while poses come out.
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s CMD ["hullcap", "subscribe", "--count", "1", "--timeout", "5"]
ENTRYPOINT ["hullcap"]
CMD ["demo"]
