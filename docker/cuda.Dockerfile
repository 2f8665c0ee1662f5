# From the project's root: docker build -f docker/cuda.Dockerfile -t hullcap-cuda .
# It is CUDA 13, so the host needs NVIDIA driver 580 or later.
# The toolkit is needed only to build PyCUDA. The kernels are compiled at start-up by NVRTC, which comes as a wheel.
FROM nvidia/cuda:13.0.1-devel-ubuntu24.04 AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++ python3-dev python3-venv
COPY . /src
RUN python3 -m venv /opt/hullcap \
 && /opt/hullcap/bin/pip install --no-cache-dir --constraint /src/constraints.txt "/src[cuda]"

# The runtime image, since PyCUDA links to cuRAND.
FROM nvidia/cuda:13.0.1-runtime-ubuntu24.04
RUN apt-get update && apt-get install -y --no-install-recommends python3 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --create-home --non-unique --uid 1000 hullcap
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
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s CMD ["hullcap", "subscribe", "--count", "1", "--timeout", "5"]
ENTRYPOINT ["hullcap"]
CMD ["doctor"]
