# From the project's root: TAKE=./my-take docker compose -f docker/compose.yaml --profile replay up
# docs/gpu.md gives the other profiles, and the variables. It needs Compose 2.20 or later.
name: hullcap

include:
  - path: services.yaml
    project_directory: ..  # So a relative path starts at the project's root, not in this folder.
