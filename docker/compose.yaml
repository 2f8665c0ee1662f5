# TAKE=/path/to/take docker compose -f docker/compose.yaml --profile replay up
# TAKE=/path/to/take docker compose -f docker/compose.yaml --profile two-cards up
name: hullcap

x-cpu: &cpu
  image: hullcap
  build: {context: .., dockerfile: docker/cpu.Dockerfile}

services:
  replay:
    <<: *cpu
    profiles: [replay]
    command: [replay, /take, --realtime, --wait-for-subscribers, "1"]
    volumes: ["${TAKE:?set TAKE to the folder of a take}:/take:ro"]
    healthcheck: {disable: true}  # The check subscribes, and would be taken for the subscriber.

  subscriber:
    <<: *cpu
    profiles: [replay]
    command: [subscribe, --timeout, "20"]
    network_mode: service:replay  # So the poses stay on loopback.

  two-cards:
    image: hullcap-cuda
    build: {context: .., dockerfile: docker/cuda.Dockerfile}
    profiles: [two-cards]
    command: [serve, /take, --backend, cuda, --gpus, "0,1"]
    volumes: ["${TAKE:?set TAKE to the folder of a take}:/take:ro"]
    network_mode: host  # Poses appear on the host's loopback, and the cameras' network is in reach.
    restart: unless-stopped
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: 2, capabilities: [gpu]}]
