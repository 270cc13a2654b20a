name: real-cameras
title: The noise of real cameras
note: >-
  Auto is told nothing of the noise. It was fitted on PolyU and SIDD40, so its scores there are no test. Its design was
  tuned on CC15, whose mean was looked at again after fitting. The quoted means are from the repositories GuoShi28/CBDNet and
  Li-Tong-621/DMID, and from a second-hand copy of the Haar-tSVD paper's tables.
task: denoise
protocol: {round: true}
methods: [degraded, {name: auto, params: {effort: fast}}]
metrics: [psnr, ssim]
plots: none
table: {split: dataset, rows: method, columns: metric, averages-only: true}
parts:
  - dataset: cc15
    methods: [degraded, {name: auto, params: {effort: fast}}, auto, {name: auto, params: {effort: best}}]
  - dataset: [polyu, sidd40]
published: {file: published.csv, tables: cameras, protocol: {round: true}}
claims:
  - {says: fast reaches 38.0 dB on CC15, measure: mean, of: auto (effort=fast), dataset: cc15, at-least: 38.0}
  - {says: best reaches 38.5 dB on CC15, measure: mean, of: auto (effort=best), dataset: cc15, at-least: 38.5}
  - {says: fast reaches 38.3 dB on PolyU, measure: mean, of: auto (effort=fast), dataset: polyu, at-least: 38.3}
  - {says: fast reaches 36.0 dB on SIDD40, measure: mean, of: auto (effort=fast), dataset: sidd40, at-least: 36.0}
