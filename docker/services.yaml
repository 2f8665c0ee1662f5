# Use it through compose.yaml. No service names an image, so each gets a tag of its own, over the same layers.
x-common: &common
  build: {context: ., dockerfile: docker/cpu.Dockerfile}
  user: "${RUN_AS:-1000:1000}"  # Only their owner may read keys.

x-mounts:
  # A folder that does not exist is an error. The short syntax would make an empty one.
  - &take {type: bind, source: "${TAKE:-./my-take}", target: /take, read_only: true, bind: {create_host_path: false}}
  - &keys {type: bind, source: "${KEYS:-./keys}", target: /keys, read_only: true, bind: {create_host_path: false}}
  - &models "${MODELS:-models}:/models:ro"

volumes:
  models: {}  # Empty until the service of that name has run.

services:
  models:
    <<: *common
    profiles: [models]
    command: [models, fetch]
    volumes: ["${MODELS:-models}:/models"]
    healthcheck: {disable: true}

  replay:
    <<: *common
    profiles: [replay]
    command: [replay, /take, --realtime, --wait-for-subscribers, "1"]
    volumes: [*take, *models]
    healthcheck: {disable: true}  # The check subscribes, and would be taken for the subscriber.

  subscriber:
    <<: *common
    profiles: [replay]
    command: [subscribe, --timeout, "20"]
    network_mode: service:replay  # So the poses stay on loopback.

  two-cards:  # The host needs NVIDIA driver 580 or later.
    <<: *common
    build: {context: ., dockerfile: docker/cuda.Dockerfile}
    profiles: [two-cards]
    command: [serve, /take, --backend, cuda, --gpus, "0,1"]
    volumes: [*take, *models]
    network_mode: host  # Poses appear on the host's loopback, and the cameras' network is in reach.
    restart: unless-stopped
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: 2, capabilities: [gpu]}]

  live:
    <<: *common
    profiles: [live]
    command:
      [serve, /take, --publish, "tcp://0.0.0.0:5570", --control, "tcp://0.0.0.0:5571", --silhouettes, "tcp://0.0.0.0:5600"]
    environment: {HULLCAP_KEYS: /keys}  # The health check reads it too.
    volumes: [*take, *models, *keys]
    network_mode: host
    restart: unless-stopped

  camera:  # On a camera's own PC.
    <<: *common
    profiles: [camera]
    command:
      - worker
      - camera
      - /take
      - --camera=${CAMERA:-cam1}
      - --silhouettes=tcp://${SERVER:-127.0.0.1}:5600
      - --control=tcp://${SERVER:-127.0.0.1}:5571
    environment: {HULLCAP_KEYS: /keys}
    volumes: [*take, *models, *keys]
    devices: ["${DEVICE:-/dev/video0}"]
    group_add: ["${DEVICE_GROUP:-video}"]  # A name is looked up in the image, where `video` is 44.
    network_mode: host
    healthcheck: {disable: true}  # No poses come out here; `hullcap status` shows its health.
    restart: unless-stopped
