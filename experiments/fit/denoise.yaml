name: fit-denoise
title: "Fitting auto: denoising"
dataset: bsd200
images: [15062, 35049, 69007, 145059, 107014, 81095, 108004, 207038]
protocol: {crop: 128x128}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: image, averages-only: true}
parts:
  - task: denoise
    degradation: {sigma: [10, 25, 50]}
    methods:
      - auto
      - {name: auto, params: {rho: [0.35, 0.4, 0.45]}}
      - {name: auto, params: {feedback: [0.1, 0.16, 0.24]}}
      - {name: auto, params: {jump: [0.3, 0.48, 0.7]}}
      - {name: auto, params: {taper: [0, 0.6, 0.9]}}
      # A sparser grid than the default, to save time.
      - {name: auto, params: {effort: best, step: 5, rho: [0.29, 0.32, 0.35, 0.38]}}
