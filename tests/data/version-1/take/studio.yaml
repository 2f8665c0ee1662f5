version: 1
fps: 25
units: m
up: +z
mirrored: false
min_views: 3
segmenting: distortion
deadline_ms: 40
gpus: [0, 1]
calibration: calibration.toml
cameras:
  cam01: {masks: "cam01/*.png", size: [320, 240]}
  cam02: {masks: cam02, offset: 0.001}
  cam03: {masks: cam03, remote: false}
  cam04: {masks: cam04}
