# From the project's root, with TAKE set to the folder of a take or a studio:
#
#   docker compose -f docker/compose.yaml --profile replay up
#   docker compose -f docker/compose.yaml --profile two-cards up
#   KEYS=/path/to/keys docker compose -f docker/compose.yaml --profile live up
#   KEYS=/path/to/client SERVER=host CAMERA=cam3 docker compose -f docker/compose.yaml --profile camera up
#
# For the person network, also set MODELS to the absolute path of the folder that `hullcap models fetch` printed.
name: hullcap

x-cpu: &cpu
  image: hullcap
  build: {context: .., dockerfile: docker/cpu.Dockerfile}

x-models: &models "${MODELS:-no-models}:/models:ro"

volumes:
  no-models: {}  # It stays empty.

services:
  replay:
    <<: *cpu
    profiles: [replay]
    command: [replay, /take, --realtime, --wait-for-subscribers, "1"]
    volumes: ["${TAKE:?set TAKE to the folder of a take}:/take:ro", *models]
    healthcheck: {disable: true}  # The check subscribes, and would be taken for the subscriber.

  subscriber:
    <<: *cpu
    profiles: [replay]
    command: [subscribe, --timeout, "20"]
    network_mode: service:replay  # So the poses stay on loopback.

  two-cards:  # The host needs NVIDIA driver 580 or later.
    image: hullcap-cuda
    build: {context: .., dockerfile: docker/cuda.Dockerfile}
    profiles: [two-cards]
    command: [serve, /take, --backend, cuda, --gpus, "0,1"]
    volumes: ["${TAKE:?set TAKE to the folder of a take}:/take:ro", *models]
    network_mode: host  # Poses appear on the host's loopback, and the cameras' network is in reach.
    restart: unless-stopped
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: 2, capabilities: [gpu]}]

  live:
    <<: *cpu
    profiles: [live]
    command:
      [serve, /take, --publish, "tcp://0.0.0.0:5570", --control, "tcp://0.0.0.0:5571", --silhouettes, "tcp://0.0.0.0:5600"]
    environment: {HULLCAP_KEYS: /keys}  # The health check reads it too.
    volumes: ["${TAKE:?set TAKE to the folder of a take}:/take:ro", *models, "${KEYS:-./keys}:/keys:ro"]
    network_mode: host
    restart: unless-stopped

  camera:  # On a camera's own PC. For a stream instead of a USB camera, leave out `devices`.
    <<: *cpu
    profiles: [camera]
    command:
      - worker
      - camera
      - /take
      - --camera=${CAMERA:-cam1}
      - --silhouettes=tcp://${SERVER:-127.0.0.1}:5600
      - --control=tcp://${SERVER:-127.0.0.1}:5571
    environment: {HULLCAP_KEYS: /keys}
    volumes: ["${TAKE:?set TAKE to the folder of a take}:/take:ro", *models, "${KEYS:-./keys}:/keys:ro"]
    devices: ["${DEVICE:-/dev/video0}"]
    group_add: [video]
    network_mode: host
    healthcheck: {disable: true}  # No poses come out here; `hullcap status` shows its health.
    restart: unless-stopped
