name: ours-impulses
title: "Deblurring under impulses"
note: >-
  This protocol is ours. After a periodic blur and its noise, 30% of the pixels are replaced. TV has the same data step as auto,
  and is shown at three weights around its best.
task: deblur
dataset: sample
protocol: {clip: true}
degradation: {kernel: gaussian1.6, sigma: 5, impulse: 0.3, impulse-values: [salt-and-pepper, random]}
methods:
  - degraded
  - {name: tv, params: {lambda: [x0.2, x0.4, x0.8]}}
  - {name: auto, params: {effort: [fast, best]}}
metrics: [psnr]
plots: none
table: {split: dataset, rows: method, columns: setting, averages-only: true}
