name: own-method
title: Non-local means beside the built-in methods
task: denoise
dataset: sample
degradation:
  sigma: [15, 25]
methods:
  - degraded
  - bm3d
  - auto
  - name: nl-means
    command: [python3, denoise.py, "{input}", "{output}", "{sigma}", "{strength}"]
    params: {strength: [0.6, 0.8]}
    timeout: 120
metrics: [psnr, ssim]
