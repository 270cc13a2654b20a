name: sweeps-safety-linear
title: "Auto over the linear tasks"
note: >-
  Each effort of auto is set against its start and against TV. The margins of safety of its defaults were set after a first run of this sweep.
dataset: sample
images: [camera, brick]
protocol: {crop: 64x64}
metrics: [psnr]
methods:
  - degraded
  - tv
  - {name: auto, params: {effort: [fast, balanced, best]}}
plots: none
table: {split: dataset, rows: setting, columns: method, averages-only: true}
parts:
  - task: super-resolve
    degradation:
      - {scale: [2, 4, 8], sigma: [0, 5, 30]}
      - {scale: 3, kernel: [gaussian1.6, shake9-2, uniform1], sigma: [0, 10]}
  - task: mri
    degradation: {mask: [radial8, radial50, cartesian15, cartesian60], sigma: [0, 15]}
  - task: ct
    degradation:
      - {views: [8, 30, 120], sigma: [0, 20, 150]}
      - {views: 30, angles: "0:100", sigma: 5}
  - task: deblur
    degradation: {kernel: [gaussian1, shake9-2], sigma: [1, 15], impulse: [0.05, 0.5], impulse-values: [salt-and-pepper, random]}
  - task: inpaint
    degradation: {keep: [0.1, 0.9], sigma: [2, 40]}
  - task: demosaic
    dataset: set3c
    images: [butterfly, starfish]
    protocol: {crop: 64x64, plane: rgb}
    degradation: {pattern: grbg, sigma: [0, 5, 40]}
claims:
  - {says: fast is never below its start, measure: each-lead, of: auto (effort=fast), over: degraded, at-least: 0}
  - {says: fast is never below TV, measure: each-lead, of: auto (effort=fast), over: tv, at-least: 0}
  - {says: balanced is never below its start, measure: each-lead, of: auto (effort=balanced), over: degraded, at-least: 0}
  - {says: balanced is never below TV, measure: each-lead, of: auto (effort=balanced), over: tv, at-least: 0}
  - {says: best is never below its start, measure: each-lead, of: auto (effort=best), over: degraded, at-least: 0}
  - {says: best is never below TV, measure: each-lead, of: auto (effort=best), over: tv, at-least: 0}
